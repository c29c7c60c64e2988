"""Runs one notebook through papermill. `runner` starts this in a process of its own.

Arguments: the notebook, and the folder that holds parameters.json and receives the results.
"""

import json
import os
import re
import sys
import tempfile
from pathlib import Path

import nbformat
import papermill

from polling_systems import processes
from polling_systems.publishing.records import OUTPUT_VARIABLE

_KERNEL = "polling-systems"


def execute(notebook: Path, folder: Path) -> None:
    """Leave executed.ipynb in the folder, or failure.json."""
    given = json.loads((folder / "parameters.json").read_text(encoding="utf-8"))
    # Inside the folder, so that a killed run leaves nothing elsewhere.
    with tempfile.TemporaryDirectory(dir=folder, ignore_cleanup_errors=True) as jupyter:
        tempfile.tempdir = jupyter
        # A kernel of our own, since the user's "python3" may belong to another environment.
        specification = Path(jupyter, "kernels", _KERNEL, "kernel.json")
        specification.parent.mkdir(parents=True)
        command = processes.python(
            "from ipykernel.kernelapp import launch_new_instance; launch_new_instance()",
            "--InteractiveShellApp.ignore_cwd=True",
            "--HistoryManager.enabled=False",
            "-f",
            "{connection_file}",
        )
        specification.write_text(
            json.dumps({"argv": command, "display_name": _KERNEL, "language": "python"})
        )
        os.environ.update(
            {"JUPYTER_PATH": jupyter, "IPYTHONDIR": jupyter, OUTPUT_VARIABLE: str(folder)}
        )
        try:
            executed = papermill.execute_notebook(
                notebook,
                None,
                parameters=given,
                kernel_name=_KERNEL,
                progress_bar=False,
                request_save_on_cell_execute=False,
                start_timeout=300,
            )
        except papermill.PapermillExecutionError as error:
            trace = re.sub(r"\x1b\[[0-9;]*m", "", "\n".join(error.traceback))
            failure = {"type": error.ename, "message": error.evalue, "traceback": trace}
            (folder / "failure.json").write_text(json.dumps(failure), encoding="utf-8")
            return

    # papermill's metadata holds times and paths of this machine.
    executed.metadata = nbformat.read(notebook, as_version=4).metadata
    for cell in executed.cells:
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
    nbformat.write(executed, folder / "executed.ipynb")


def main() -> None:
    """Run the notebook that the process's arguments name."""
    execute(Path(sys.argv[1]), Path(sys.argv[2]))

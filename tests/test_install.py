"""The package as a user installs it. `make test-install` runs these, which need a network."""

import filecmp
import os
import shutil
import subprocess
import sys

import pytest
from sample_book import ROOT

pytestmark = pytest.mark.install


def run(*command, cwd):
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "POLLING_SOURCE")}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """A new environment, and a function that installs into it without any extra."""
    folder = tmp_path_factory.mktemp("environment")
    run(sys.executable, "-m", "venv", folder, cwd=folder)

    def install(requirement):
        pip = [folder / "bin" / "python", "-m", "pip", "--quiet"]
        run(*pip, "uninstall", "--yes", "polling-systems", cwd=folder)
        run(*pip, "install", "--constraint", ROOT / "constraints.txt", requirement, cwd=folder)
        return folder / "bin" / "polling"

    return install


def test_a_wheel_builds_the_same_book_in_an_empty_folder(environment, built_book, tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", ROOT, cwd=tmp_path)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    (empty := tmp_path / "empty").mkdir()
    run(environment(wheel), "book", cwd=empty)

    assert (empty / "build/html/alternating_service.html").exists()
    names = [path.name for path in (built_book / "results").iterdir()]
    _, different, absent = filecmp.cmpfiles(
        built_book / "results", empty / "build/results", names, False
    )
    assert different + absent == []


def test_an_install_from_git_builds_reruns_and_cites(environment, tmp_path):
    repository, empty = tmp_path / "repository", tmp_path / "empty"
    listed = run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in filter(lambda name: (ROOT / name).exists(), listed.splitlines()):
        (repository / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, repository / name)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], ["commit", "--message", "Test"]):
        run(*git, *command, cwd=repository)
    polling = environment(f"git+{repository.as_uri()}")

    empty.mkdir()
    run(polling, "book", "--only", "exhaustive_limited", cwd=empty)
    run(polling, "notebooks", cwd=empty)
    run(polling, "run", "your_system", "-p", "model", "notebooks/examples/crossing.toml", cwd=empty)
    assert (empty / "build/html/exhaustive_limited.html").exists()
    assert "side road" in (empty / "runs/your_system/html/your_system.html").read_text()
    assert "@phdthesis" in run(polling, "cite", "groenendijk-table-6.1a", cwd=empty)

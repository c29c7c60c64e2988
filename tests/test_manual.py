"""Runs the examples of the README and the manual: every block marked python or bash.

A block with a caption is a file of that name, which later blocks may use.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from sample_book import ROOT

BLOCK = re.compile(
    r"^```(?:\{code-block\} )?(\w+)\n(?::caption: (\S+)\n\n)?(.*?)^```$", re.M | re.S
)
PAGES = {
    page.name: BLOCK.findall(page.read_text(encoding="utf-8"))
    for page in (ROOT / "README.md", ROOT / "book/index.md", *sorted(ROOT.glob("book/manual/*.md")))
}
WITH_EXAMPLES = [
    name for name, blocks in PAGES.items() if {"python", "bash"} & {block[0] for block in blocks}
]


@pytest.mark.parametrize("page", WITH_EXAMPLES)
def test_the_examples_of_a_page_run(page, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    scripts = {"python": "", "bash": ""}
    for language, caption, text in PAGES[page]:
        if caption:
            (tmp_path / caption).write_text(text, encoding="utf-8")
        elif language in scripts:
            scripts[language] += text
    for command in (["bash", "-ec", scripts["bash"]], [sys.executable, "-c", scripts["python"]]):
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr[-3000:]

"""An edit re-runs the chapters that it can change, and no others."""

import pytest
import sample_book

from polling_systems.publishing import fingerprint
from polling_systems.publishing.runner import plan

NOTEBOOKS = {
    "base": "from polling_systems.chapters.base import cases",
    "user": "def draw():\n    from polling_systems.chapters import user",
    "third": "import polling_systems.chapters.third.cases as cases",
    "alone": "from polling_systems.chapters.alone.cases import ring",
    "old_copy": "from polling_systems.studies import thesis_cases",
}
MODULES = {
    "solve.py": "",
    "cli/compute.py": "",
    "publishing/tables.py": "",
    "chapters/__init__.py": "",
    "chapters/base/cases.py": "",
    "chapters/user/cases.py": "from polling_systems.chapters.base.cases import ring",
    "chapters/third/cases.py": "from polling_systems.chapters.user import cases",
    "chapters/alone/cases.py": "import polling_systems as ps",
}


@pytest.mark.parametrize(
    ("edited", "expected"),
    [
        ("chapters/alone/cases.py", {"alone", "old_copy"}),
        ("chapters/third/cases.py", {"third", "old_copy"}),
        ("chapters/base/cases.py", {"base", "user", "third", "old_copy"}),
        ("solve.py", set(NOTEBOOKS)),
        ("publishing/tables.py", set(NOTEBOOKS)),
        ("cli/compute.py", set()),
    ],
)
def test_an_edit_reaches_the_chapters_that_import_it(edited, expected, tmp_path, monkeypatch):
    source, package = tmp_path / "source", tmp_path / "polling_systems"
    sample_book.write_sources(source)
    for name, code in NOTEBOOKS.items():
        sample_book.write_notebook(source, name, "x = 1  # a number", code)
    for name, code in MODULES.items():
        (package / name).parent.mkdir(parents=True, exist_ok=True)
        (package / name).with_name("__init__.py").touch()
        (package / name).write_text(code)
    monkeypatch.setenv("POLLING_SOURCE", str(source))
    monkeypatch.setattr(fingerprint, "_PACKAGE", package)
    monkeypatch.setattr(fingerprint, "_CHAPTERS", package / "chapters")

    before = {name: plan(name, {}, tmp_path).folder for name in NOTEBOOKS}
    (package / edited).write_text(MODULES[edited] + "\n# edited")
    assert {n for n in NOTEBOOKS if plan(n, {}, tmp_path).folder != before[n]} == expected

import os
from pathlib import Path

import pytest
import sample_book
from filelock import FileLock
from hypothesis import HealthCheck, settings
from random_systems import EFFORT

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40 * EFFORT,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def polling(capsys):
    """Runs the command in this process, and returns its exit code, output and messages."""
    from polling_systems.cli import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def built_sample(tmp_path_factory):
    """A folder with the sample book's sources in source/, built into build/. Leave it unchanged."""
    from polling_systems.publishing.book import build_book

    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "sample"
    with FileLock(folder.with_suffix(".lock")), pytest.MonkeyPatch.context() as patch:
        if not folder.exists():
            sample_book.write_sources(folder / "source")
            patch.setenv("POLLING_SOURCE", str(folder / "source"))
            build_book(folder / "build")
    return folder


@pytest.fixture(scope="session")
def built_book():
    """The real book, as `make book` left it."""
    folder = Path(os.environ.get("POLLING_BOOK", sample_book.ROOT / "build"))
    if not (folder / "html" / "index.html").exists():
        pytest.skip("the book is not built; run `make book` first")
    return folder

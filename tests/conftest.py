import gc
import os
import subprocess
import sys
from pathlib import Path

import pytest

os.environ["MPLBACKEND"] = "agg"


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What is imported lives to the end, so no time is spent searching it for garbage."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"build", "published", "browser"} & set(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def build(tmp_path_factory):
    """A new ``_build`` folder: every notebook run in its own kernel, warnings as errors.

    To test a build that is already there, name it in ``BOOK_BUILD``.
    """
    if given := os.environ.get("BOOK_BUILD"):
        return Path(given).resolve()
    out = tmp_path_factory.mktemp("book")
    command = [sys.executable, "-m", "sitebuild", "html", "--out", out]
    done = subprocess.run(command, cwd=Path(__file__).parent.parent, capture_output=True)
    if done.returncode:
        pytest.fail(f"The book does not build:\n{done.stderr.decode(errors='replace')}", False)
    return out / "_build"

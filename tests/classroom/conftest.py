import hashlib
import shutil
from functools import cache

import pytest
from classroom.support import without_kernels

from replib.classroom._marking import gradebook


def _without_kernels():
    with without_kernels():
        yield


no_kernels = pytest.fixture(_without_kernels, name="no_kernels")
no_kernels_in_module = pytest.fixture(_without_kernels, name="no_kernels_in_module", scope="module")


@pytest.fixture(scope="session", autouse=True)
def one_empty_gradebook(tmp_path_factory):
    """nbgrader starts a program to make a gradebook, so one is made and then copied."""
    empty, create = tmp_path_factory.mktemp("gradebook") / "empty.db", gradebook._create

    def copy(path):
        if not empty.exists():
            create(empty)
        shutil.copy(empty, path)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gradebook, "_create", copy)
        yield


@pytest.fixture(scope="session", autouse=True)
def each_slow_key_once():
    """Keys are slow to derive on purpose, and most classes here have the same seed and ids."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(hashlib, "pbkdf2_hmac", cache(hashlib.pbkdf2_hmac))
        yield

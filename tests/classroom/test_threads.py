"""Notebooks are graded in several threads at once."""

import gc
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from replib.classroom._taking_in.submission import meaning

CODE = "\n".join(f"x{n} = f(a, b + {n})" for n in range(40))


@pytest.mark.slow
def test_code_is_compared_in_threads_that_interrupt_each_other():
    def at_depth(depth):
        return at_depth(depth - 1) if depth else meaning(CODE)

    def let_others_run(*_):
        time.sleep(0.001)

    alone = meaning(CODE)
    gc.callbacks.append(let_others_run)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert set(pool.map(at_depth, range(8))) == {alone}
    finally:
        gc.callbacks.remove(let_others_run)

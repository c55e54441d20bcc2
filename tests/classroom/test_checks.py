from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from replib.classroom._failures import LikelySlip
from replib.classroom.checks import assert_close, assert_formula

q, t = sp.symbols("q t", positive=True)
n, j = sp.symbols("n j", integer=True, positive=True)
SERIES = "(1 - q**n)/(1 - q)"
SPANS = {"q": (0.2, 0.8), "n": range(2, 7)}


@pytest.mark.parametrize(
    "answer", [2.5, 2.502, np.float32(2.5), np.array([2.5]), Fraction(5, 2), sp.Rational(5, 2)]
)
def test_any_kind_of_number_passes(answer):
    assert_close(answer, 2.5)


@pytest.mark.parametrize("answer", [1.002, np.nan, np.inf, None, "1", True, [], [1, 1], q, 1j])
def test_anything_else_fails(answer):
    with pytest.raises(AssertionError):
        assert_close(answer, 1)


def test_part_marks_need_enough_numbers_in_their_places():
    assert_close([9, 2], [1, 2], at_least=1)
    with pytest.raises(AssertionError):
        assert_close([2, 1], [1, 2], at_least=1)
    with pytest.raises(ValueError, match="at_least must be from 1 to 2, got 0"):
        assert_close([2, 1], [1, 2], at_least=0)


def test_the_tolerance_is_relative():
    with pytest.raises(AssertionError):
        assert_close(2e-12, 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    "answer",
    [
        (q**n - 1) / (q - 1),
        sp.Sum(q**j, (j, 0, n - 1)),
        sp.summation(q**j, (j, 0, n - 1)),
        1.0 * (1 - sp.exp(n * sp.log(q))) / (1 - q),
        sp.Integral(n * t ** (n - 1), (t, q, 1)) / (1 - q),
        sp.Eq(t, (1 - q**n) / (1 - q)),
        sp.sympify(SERIES),
    ],
    ids=str,
)
def test_equivalent_forms_pass(answer):
    assert_formula(answer, SERIES, **SPANS)


@pytest.mark.parametrize(
    "answer",
    [(1 - q ** (n + 1)) / (1 - q), 1 + q, t, sp.nan, sp.zoo, sp.Function("f")(q), SERIES, None],
    ids=str,
)
def test_other_formulas_fail(answer):
    with pytest.raises(AssertionError):
        assert_formula(answer, SERIES, **SPANS)


def test_a_symbol_without_a_range_is_the_authors_error():
    with pytest.raises(ValueError, match=r"add \['n'\]"):
        assert_formula(q, SERIES, q=(0, 1))


def test_a_slip_is_named_only_for_its_own_wrong_answer():
    slips = {"Doubled.": 2, "Costly.": lambda: 1 / 0, "Also right.": 1}
    assert_close(1, 1, slips=slips, carried=lambda: 1)
    with pytest.raises(LikelySlip, match="Doubled"):
        assert_close(2, 1, slips=slips)
    with pytest.raises(AssertionError, match="got 3, expected 1"):
        assert_close(3, 1, slips=slips, carried=lambda: "text")
    with pytest.raises(LikelySlip, match="One term too many"):
        assert_formula(
            sp.Sum(q**j, (j, 0, n)), SERIES, {"One term too many.": f"{SERIES} + q**n"}, **SPANS
        )

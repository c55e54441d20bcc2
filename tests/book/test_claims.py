"""The claim machinery: no verdict is given on evidence that does not support it."""

import math
import re

import numpy as np
import pytest
import sympy as sp

from replib import Estimate
from replib.book import (
    Audit,
    VerdictError,
    close,
    compare,
    equation,
    identity,
    provable,
    require,
    rounds_to,
    search,
    simulated,
    table,
)

x, s = sp.symbols("x s", positive=True)
h = sp.Function("h")
HOLDS = identity("square", (x + 1) ** 2, x**2 + 2 * x + 1)
FAILS = identity("square", (x + 1) ** 2, x**2 + 1)
ALSO_FAILS = close("numbers", 4, 2)
UNDECIDED = identity("unknown function", h(x), h(2 * x))
SEARCHED = search("squares", lambda rng: rng.normal() ** 2 >= 0)

EARNED = {
    "misprint": {"printed": FAILS, "correction": "add 2x", "corrected": HOLDS},
    "qualified": {"without": FAILS, "condition": "x = 0", "given": HOLDS},
    "refuted": {
        "counterexample": FAILS,
        "second_way": ALSO_FAILS,
        "correction": "add 2x",
        "corrected": HOLDS,
    },
    "definition": {"expression": x**2},
    "undecidable": {"missing": "the rate"},
}


@pytest.fixture
def shown(monkeypatch):
    claims = []
    monkeypatch.setattr(
        "replib.book._audit.display", lambda data, raw, metadata: claims.append(metadata["claim"])
    )
    return claims


@pytest.mark.parametrize("verdict", EARNED)
def test_an_earned_verdict_is_recorded(verdict, shown):
    audit = Audit("paper")
    getattr(audit, verdict)("eq. 4.1", "A claim.", **EARNED[verdict])
    assert [(c["paper"], c["ref"], c["verdict"]) for c in shown] == [("paper", "eq. 4.1", verdict)]
    assert f"| {verdict} | 1 | [eq. 4.1](#claim-eq-4-1) |" in audit.scorecard().data


def spoiled():
    for verdict, arguments in EARNED.items():
        for name, value in arguments.items():
            if isinstance(value, str):
                substitutes = ["", None]
            elif name == "expression":
                substitutes = ["x**2", sp.Integer(2), None]
            else:
                opposite = FAILS if value.holds else HOLDS
                substitutes = [opposite, [value, opposite], UNDECIDED, [], value.holds]
            yield from ((verdict, {**arguments, name: other}) for other in substitutes)
    yield "refuted", {**EARNED["refuted"], "second_way": FAILS}


@pytest.mark.parametrize(("verdict", "arguments"), list(spoiled()))
def test_an_unearned_verdict_raises(verdict, arguments, shown):
    with pytest.raises(VerdictError, match=r"eq\. 1"):
        getattr(Audit("paper"), verdict)("eq. 1", "A claim.", **arguments)
    assert not shown


@pytest.mark.parametrize("evidence", [(), (FAILS,), (HOLDS, FAILS), (UNDECIDED,), (True,)])
def test_confirmed_needs_checks_that_all_hold(evidence):
    with pytest.raises(VerdictError):
        Audit("paper").confirmed("eq. 1", "A claim.", *evidence)


def test_a_theorem_needs_symbolic_steps_and_a_search(shown):
    for evidence in HOLDS, SEARCHED:
        with pytest.raises(VerdictError, match="symbolic steps and a seeded search"):
            Audit("paper").confirmed("Theorem 1", "A claim.", evidence)
    Audit("paper").confirmed("Theorem 1", "A claim.", HOLDS, SEARCHED)
    assert shown[0]["verdict"] == "confirmed"


def test_a_check_that_cannot_decide_is_neither_true_nor_false():
    assert UNDECIDED.holds is None
    assert provable("sign", x - s > 0).holds is None
    assert search("no case applies", lambda rng: None).holds is None
    with pytest.raises(ValueError, match="could not decide"):
        bool(UNDECIDED)
    with pytest.raises(AssertionError):
        require(HOLDS, UNDECIDED)


def test_a_card_shows_the_forms_that_were_tested_and_the_effect(shown):
    audit = Audit("paper")
    printed = identity("square", (x - s) ** 2, audit.printed("eq. 1", s**2 - x, "y"))
    corrected = rounds_to("value", 2.704, audit.corrected("eq. 1", "2.70"))
    audit.misprint(
        "eq. 1", "A claim.", printed=printed, correction="So.", corrected=corrected, effect="None."
    )
    assert shown[0]["printed"] == ["$$y = s^{2} - x$$"]
    assert shown[0]["corrected"] == ["2.70"]
    assert shown[0]["effect"] == "None."
    with pytest.raises(TypeError, match="numbers as text"):
        audit.printed("eq. 2", 2.7)
    audit.printed("eq. 3", x)
    with pytest.raises(VerdictError, match=r"no verdict has shown: eq\. 3"):
        audit.tally()


@pytest.mark.parametrize(
    ("ref", "verdict", "extent"),
    [
        ("eq. 2", "misprint", "full"),
        ("eq. 2", "qualified", "full"),
        ("eq. 2", "refuted", "partial"),
        ("eq. 2", "undecidable", "partial"),
        ("Figure 1", "undecidable", "full"),
    ],
)
def test_one_claim_decides_whether_a_reproduction_is_full(ref, verdict, extent, shown):
    audit = Audit("paper")
    audit.confirmed("eq. 1", "A claim.", HOLDS)
    getattr(audit, verdict)(ref, "A claim.", **EARNED[verdict])
    tally = audit.tally()
    assert (tally["reproduction"], tally["claims"], tally[verdict]) == (extent, "2", "1")


def test_a_search_counts_the_parts_of_a_theorem_and_needs_them_all():
    turns = iter(["i", "ii", "ii"] * 4)
    both = search("parts", lambda rng: (next(turns), True), cases=12, meets=["i", "ii"])
    assert both.holds is True
    assert "4 of the kind “i” and 8 of the kind “ii”" in both.summary
    one = search("parts", lambda rng: ("ii", True), meets=["i", "ii"])
    assert one.holds is None
    assert "never met i." in one.summary


def test_a_formula_leads_with_its_positive_terms_in_the_order_asked(monkeypatch):
    shown = []
    monkeypatch.setattr("replib.book._display.display", lambda data, raw: shown.append(data))
    equation("y", x - s)
    equation("y", x + s - 1, order=[x])
    assert [data["text/plain"] for data in shown] == ["y = x - s", "y = x + s - 1"]
    equation("y", 1 - s * x, order=[x])
    equation("y", s * x / 2, order=[x])
    assert [data["text/plain"] for data in shown[2:]] == ["y = 1 - x s", r"y = \frac{s x}{2}"]


def test_identity():
    assert identity("trigonometry", sp.sin(x) ** 2, 1 - sp.cos(x) ** 2).holds is True
    area = sp.Integral(h(s), (s, 0, x))
    assert identity("area", area, x * h(x), example={h: sp.Lambda(s, s)}).holds is False
    # Agreement at the example proves nothing.
    assert identity("area", area, x * h(x), example={h: sp.Lambda(s, 1)}).holds is None
    assert identity("nearly", x * (1 + sp.Rational(1, 10**12)), x).holds is None
    assert identity("no value", sp.nan, sp.nan).holds is None


PAIR = ("the paper's stock", "the best stock")
RUN = Estimate(value=10.0, standard_error=0.1, cycles=100, failures=50)


@pytest.mark.parametrize(
    ("evidence", "sentence"),
    [
        (
            compare(PAIR, 3, "<=", 0, where="At $C_h = 2$"),
            "At $C_h = 2$, the paper's stock is 3, and the best stock is 0.",
        ),
        (
            compare(("the best age",), math.inf, "<", math.inf),
            "The best age is infinite, but the claim needs a finite value.",
        ),
        (compare(("the gap",), 0.25, ">", 0), "The gap is 0.25, which is more than 0."),
        (
            close(PAIR, 1302.58, -6455.59),
            "The paper's stock is 1,303, and the best stock is \N{MINUS SIGN}6,456.",
        ),
        (
            close(PAIR, [1, 2.00001], [1, 2]),
            "In case 2 of 2, the paper's stock is 2.00001, and the best stock is 2.",
        ),
        (
            close(PAIR, 100, 101, rtol=0.02),
            "The paper's stock is 100, and the best stock agrees with it to within 2%.",
        ),
        (
            identity(("the square", "the sum"), (x + 1) ** 2, x**2 + 2 * x + 1),
            "SymPy shows that the sum equals the square.",
        ),
        (
            identity(("ours", "theirs"), h(x), x, example={h: sp.Lambda(s, s**2), x: 3, s: 5}),
            r"At $h{\left(s \right)} = s^{2}$ and $x = 3$, ours is 9, and theirs is 3.",
        ),
        (
            identity(("ours", "theirs"), x, 2 * x, example={x: 3}, point="age 3"),
            "At age 3, ours is 3, and theirs is 6.",
        ),
        (
            rounds_to(("the life", "its cost"), [9, 4579.113], ["9", "4,581"]),
            "The life is 9 as printed, and its cost is 4,579.11 where the paper prints 4,581.",
        ),
        (
            simulated(("the cost", "the printed form"), RUN, 11),
            "A simulation puts the cost at 10 ± 0.1, and the printed form is 11, so the two are "
            "more than 4 standard errors apart.",
        ),
    ],
)
def test_each_number_stands_beside_its_name(evidence, sentence):
    assert evidence.summary == sentence


def test_a_seeded_point_is_given_in_full():
    found = re.fullmatch(
        r"At \$x = (.*)\$, ours is (.*), and theirs is (.*)\.",
        identity(("ours", "theirs"), x, 10 * x).summary,
    )
    point, ours, theirs = map(float, found.groups())
    assert (ours, theirs) == pytest.approx((point, 10 * point))


@pytest.mark.parametrize("names", [(), ("one",), ("one", ""), ("one", "two", "three")])
def test_a_missing_name_is_refused(names):
    with pytest.raises(ValueError, match="a name for each quantity"):
        close(names, 1, 1)


@pytest.mark.parametrize(
    "unnamed",
    [
        HOLDS,
        close("both", 1, 1),
        compare("both", 1, "<", 2),
        rounds_to("value", 1, "1"),
        simulated("cost", RUN, 10),
    ],
)
def test_a_strict_audit_shows_no_check_without_names(unnamed, shown):
    with pytest.raises(VerdictError, match="names no quantity"):
        Audit("paper", strict=True).confirmed("eq. 1", "A claim.", unnamed)
    assert not shown
    Audit("paper").confirmed("eq. 1", "A claim.", unnamed)
    Audit("paper", strict=True).confirmed("eq. 1", "A claim.", close(PAIR, 1, 1))
    assert len(shown) == 2


def test_a_card_tells_our_reading_from_the_papers_formula(shown):
    audit = Audit("paper")
    for ref, show in ("eq. 1", audit.printed), ("Remark", audit.reading):
        show(ref, x > s)
        audit.confirmed(ref, "A claim.", HOLDS)
    assert shown[0]["evidence"].startswith("*As printed:* $$x > s$$")
    assert shown[1]["evidence"].startswith("*The claim, as we write it:* $$x > s$$")


def test_provable():
    assert provable("positive", x**2 + s > 0).holds is True
    assert provable("positive", -x > 0).holds is False
    with pytest.raises(TypeError):
        provable("a Python bool", True)


@pytest.mark.parametrize(
    ("value", "printed", "holds"),
    [
        (83.224, "83.22", True),
        (83.226, "83.22", False),
        (4579.11, "4,581", False),
        (4580.6, "4,581", True),
        (2.74, "2.7", True),
        (2.74, "2.70", False),
        ([1.0, 2.6], ["1", "2"], False),
        (math.inf, "3", False),
    ],
)
def test_rounds_to_keeps_the_printed_digits(value, printed, holds):
    assert rounds_to("value", value, printed).holds is holds


def test_numeric_checks():
    assert close("never", [1, math.inf], [1 + 1e-10, math.inf]).holds is True
    assert close("never", 1e300, math.inf).holds is False
    assert close("tiny", 1e-20, 2e-20).holds is False
    assert compare("tie", 1, "<", 1).holds is False
    assert compare("tie", 1, "<=", 1).holds is True
    estimate = Estimate(value=10.0, standard_error=0.1, cycles=100, failures=50)
    assert simulated("near", estimate, 10.39).holds is True
    assert simulated("far", estimate, 10.41).holds is False
    assert search("rare", lambda rng: rng.random() < 0.9).holds is False


@pytest.mark.parametrize("nothing", [math.nan, [], [1, np.nan]])
def test_nan_and_empty_arrays_are_no_evidence(nothing):
    with pytest.raises(ValueError, match="nothing to compare"):
        close("value", nothing, 1)


def test_a_table_shows_text_as_text():
    text = table({"a|b": ["<b>$x$</b>"], "age": [math.inf]}, {"age": ".1f"}).data
    assert text.splitlines()[::2] == [r"| a\|b | age |", r"| \<b\>\$x\$\<\/b\> | ∞ |"]

"""The built cards read as sentences, say whose each number is, and give the right verdicts."""

import json
import re

import pytest

NUMBER = r"\N{MINUS SIGN}?\d[\d,.]*"
FAULTS = {
    "a bare pair of numbers": rf"{NUMBER} (against|[<>=≤≥]) {NUMBER}\.",
    "a raw assertion": r"is not [<>=≤≥]",
    "a number after a colon": rf": {NUMBER}",
    "a number as Python prints it": r"\b(inf|nan)\b|\de[-+]\d|(?<!\w)-\d",
    "a point that is not given": r"test point",
    "a quantity with no name": r"the (first|second|computed) values?\b",
    "a pass with no finding": r"difference to 0",
}


@pytest.fixture(scope="module")
def claims(site):
    rows = json.loads((site / "claims.json").read_bytes())
    return {(claim["paper"], claim["ref"]): claim for claim in rows}


def checks(evidence):
    """The text of each check on a card, with a letter in the place of each formula."""
    prose = re.sub(r"\$\$.*?\$\$|\$.*?\$", "X", evidence)
    return re.findall(r"\*(?:Holds|Fails)\.\* (.*?)(?= \*[A-Z][a-z ]+[.:]\*|$)", prose)


def faults(check):
    found = [name for name, form in FAULTS.items() if re.search(form, check, re.IGNORECASE)]
    return found if re.fullmatch(r"[A-Z].* .*\.", check) else [*found, "no sentence"]


@pytest.mark.parametrize(
    "check",
    [
        "Too many at $C_h = 2$: 3 is not ≤ 0.",
        "The compressor: inf is not < inf.",
        "Against the lecture's $f$: at a test point, 1302.58 against -6455.59.",
        "The two sides: SymPy reduces the difference to 0.",
        "Both. The first value is 3, and the second value is 0.",
        "3 and 0",
    ],
)
def test_a_check_that_does_not_explain_itself_is_seen(check):
    (found,) = checks(f"$$x$$ *Fails.* {check} *Correction:* none.")
    assert faults(found)


def test_every_check_is_a_sentence_that_names_its_numbers(claims):
    found = [(key, check) for key, claim in claims.items() for check in checks(claim["evidence"])]
    assert len(found) > 2 * len(claims)
    assert [(key, check, faults(check)) for key, check in found if faults(check)] == []


def test_every_form_says_whose_it_is(claims):
    openings = ("*As printed:*", "*The claim, as we write it:*")
    decided = {key: claim for key, claim in claims.items() if claim["verdict"] != "undecidable"}
    assert [
        key for key, claim in decided.items() if not claim["evidence"].startswith(openings)
    ] == []
    assert claims["age-replacement", "Finite age"]["evidence"].startswith(openings[1])


@pytest.mark.parametrize(
    ("paper", "verdict", "refs"),
    [
        ("economic-life", "confirmed", ["Weighted means"]),
        ("economic-life", "misprint", ["Least cost"]),
        ("economic-life", "qualified", ["Table 2", "Table 2, row 12"]),
        ("age-replacement", "confirmed", ["eq. 4.17", "eq. 4.18", "Theorem 4.3"]),
        ("age-replacement", "confirmed", ["Theorem 4.2", "Corollary 4.1"]),
        ("minimal-repair", "qualified", ["Remark", "Closed forms", "Figure 1"]),
        ("spare-ordering", "qualified", ["Theorem 1", "Theorem 4", "Corollary"]),
        ("spare-ordering", "definition", ["Cost assumption"]),
        ("inspection", "confirmed", ["eq. 11"]),
        ("inspection", "qualified", ["eq. 10", "eq. 12"]),
    ],
)
def test_the_verdicts_that_turn_on_a_close_reading(claims, paper, verdict, refs):
    assert {claims[paper, ref]["verdict"] for ref in refs} == {verdict}

"""Verdicts on a paper's claims. Each must be earned by its evidence, or it raises."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from IPython.display import Markdown, display

from replib.book._evidence import Evidence

VERDICTS = ("confirmed", "misprint", "qualified", "refuted", "definition", "undecidable")
_THEOREMS = ("Theorem", "Lemma", "Corollary", "Proposition")

Checks = Evidence | Sequence[Evidence]


class VerdictError(AssertionError):
    """The evidence does not support the verdict."""


def anchor(ref: str) -> str:
    """The id of a claim on its chapter's page: ``"eq. 4.18"`` gives ``"claim-eq-4-18"``."""
    return "claim-" + re.sub(r"[^a-z0-9]+", "-", ref.lower()).strip("-")


@dataclass(frozen=True)
class _Claim:
    ref: str
    verdict: str
    statement: str


class Audit:
    """The verdicts on one paper, named by its chapter's file stem.

    Each method takes the claim's name in the paper (``"eq. 3"``) and what it says, checks the
    evidence, and displays the verdict. Texts are Markdown and may hold ``$math$``.
    """

    def __init__(self, paper: str) -> None:
        self._paper = paper
        self._claims: dict[str, _Claim] = {}

    def confirmed(self, ref: str, statement: str, *evidence: Evidence) -> None:
        """The claim holds as printed. A theorem needs symbolic steps and a search."""
        shown = _expect(ref, "its evidence", evidence, holds=True)
        if ref.startswith(_THEOREMS) and not {"symbolic", "search"} <= {e.kind for e in evidence}:
            raise VerdictError(f"{ref}: a theorem needs symbolic steps and a seeded search")
        self._record(ref, "confirmed", statement, shown)

    def misprint(
        self, ref: str, statement: str, *, printed: Checks, correction: str, corrected: Checks
    ) -> None:
        """The printed form fails, an evident correction holds, and no conclusion changes."""
        shown = _expect(ref, "the printed form", printed, holds=False)
        shown.append(f"*Correction:* {_text(ref, 'correction', correction)}")
        shown += _expect(ref, "the corrected form", corrected, holds=True)
        self._record(ref, "misprint", statement, shown)

    def qualified(
        self, ref: str, statement: str, *, without: Checks, condition: str, given: Checks
    ) -> None:
        """The claim holds under a condition that the paper leaves out, and fails without it."""
        shown = _expect(ref, "the claim without the condition", without, holds=False)
        shown.append(f"*Condition:* {_text(ref, 'condition', condition)}")
        shown += _expect(ref, "the claim with the condition", given, holds=True)
        self._record(ref, "qualified", statement, shown)

    def refuted(
        self,
        ref: str,
        statement: str,
        *,
        counterexample: Checks,
        second_way: Checks,
        correction: str,
        corrected: Checks,
    ) -> None:
        """The claim fails two different checks, and the right statement holds."""
        first = _expect(ref, "the counterexample", counterexample, holds=False)
        second = _expect(ref, "the second check", second_way, holds=False)
        if set(first) & set(second):
            raise VerdictError(f"{ref}: the second check repeats the first")
        shown = [*first, *second, f"*What holds instead:* {_text(ref, 'correction', correction)}"]
        shown += _expect(ref, "the right statement", corrected, holds=True)
        self._record(ref, "refuted", statement, shown)

    def definition(self, ref: str, statement: str, expression: Any) -> None:
        """The line asserts nothing: it introduces a symbol for a SymPy expression."""
        if not isinstance(expression, sympy.Basic) or not expression.free_symbols:
            raise VerdictError(f"{ref}: a definition needs a SymPy expression, got {expression!r}")
        self._record(ref, "definition", statement, [f"${sympy.latex(expression)}$"])

    def undecidable(self, ref: str, statement: str, *, missing: str) -> None:
        """The text is not enough to decide the claim."""
        self._record(
            ref, "undecidable", statement, [f"*Missing:* {_text(ref, 'missing', missing)}"]
        )

    def scorecard(self) -> Markdown:
        """A table of the claims judged so far, by verdict, each linked to its evidence."""
        rows = ["| Verdict | Count | Claims |", "|:--|--:|:--|"]
        for verdict in VERDICTS:
            refs = [claim.ref for claim in self._claims.values() if claim.verdict == verdict]
            links = [f"[{ref}](#{anchor(ref)})" for ref in sorted(refs, key=reading_order)]
            if links:
                rows.append(f"| {verdict} | {len(links)} | {', '.join(links)} |")
        return Markdown("\n".join(rows))

    def _record(self, ref: str, verdict: str, statement: str, lines: list[str]) -> None:
        statement = _text(ref, "statement", statement)
        # A cell may be run again, so a later verdict replaces an earlier one.
        self._claims[ref] = _Claim(ref, verdict, statement)
        heading = f"**{ref}: {verdict}.** {statement}"
        claim = {
            "paper": self._paper,
            "ref": ref,
            "verdict": verdict,
            "statement": statement,
            "evidence": " ".join(lines),
        }
        text = "\n".join([heading, "", *(f"- {line}" for line in lines)])
        quoted = "\n".join(f"> {line}".rstrip() for line in text.splitlines())
        display({"text/markdown": quoted, "text/plain": text}, raw=True, metadata={"claim": claim})


def reading_order(ref: str) -> tuple[bool, list[str]]:
    """Sort key: equations first, and ``eq. 4.2`` before ``eq. 4.10``."""
    return not ref.startswith("eq."), [part.zfill(4) for part in re.split(r"(\d+)", ref)]


def _text(ref: str, name: str, text: str) -> str:
    if not isinstance(text, str) or not text.strip():
        raise VerdictError(f"{ref}: {name} must be said in words, got {text!r}")
    return " ".join(text.split())


def _expect(ref: str, role: str, checks: Checks, *, holds: bool) -> list[str]:
    items = list(checks) if isinstance(checks, Sequence) else [checks]
    if not items:
        raise VerdictError(f"{ref}: no check of {role}")
    for item in items:
        if not isinstance(item, Evidence):
            raise VerdictError(f"{ref}: {role} must come from a check, got {item!r}")
        if item.holds is None:
            raise VerdictError(f"{ref}: the check of {role} is undecided. {item.summary}")
        if item.holds != holds:
            expected = "hold" if holds else "fail"
            raise VerdictError(f"{ref}: {role} should {expected}, and does not. {item.summary}")
    return [f"*{'Holds' if holds else 'Fails'}.* {item.summary}" for item in items]

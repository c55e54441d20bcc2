"""Verdicts on a paper's claims. Each must be earned by its evidence, or it raises."""

import re
from collections.abc import Sequence
from typing import TypeVar

import sympy
from IPython.display import Markdown, display

from replib.book._evidence import Evidence
from replib.book._formulas import latex

VERDICTS = ("confirmed", "misprint", "qualified", "refuted", "definition", "undecidable")
_THEOREMS = ("Theorem", "Lemma", "Corollary", "Proposition")

Checks = Evidence | Sequence[Evidence]
Form = TypeVar("Form", bound=sympy.Basic | str | Sequence[str])


class VerdictError(AssertionError):
    """The evidence does not support the verdict."""


def anchor(ref: str) -> str:
    """The id of a claim on its chapter's page: ``"eq. 4.18"`` gives ``"claim-eq-4-18"``."""
    return "claim-" + re.sub(r"[^a-z0-9]+", "-", ref.lower()).strip("-")


class Audit:
    """The verdicts on one paper, named by its page's file stem.

    Each verdict takes the claim's name in the paper (``"eq. 3"``) and what it says, checks the
    evidence, and displays a card. ``effect`` says what the verdict changes for someone who follows
    the paper. Texts are Markdown and may hold ``$math$``. A ``strict`` audit refuses a check that
    was not given the names of the quantities that it compares.
    """

    def __init__(self, paper: str, *, strict: bool = False) -> None:
        self._paper = paper
        self._strict = strict
        self._readings: set[str] = set()
        self._verdicts: dict[str, str] = {}
        self._printed: dict[str, list[str]] = {}
        self._corrected: dict[str, list[str]] = {}

    def printed(self, ref: str, form: Form, left: str | None = None) -> Form:
        """Return ``form``, to be tested, and show it on the claim's card as what the paper prints.

        It is a SymPy expression or statement, or numbers as text. ``left`` labels it, in LaTeX.
        """
        self._printed[ref] = [*self._printed.get(ref, []), _typeset(ref, form, left)]
        return form

    def reading(self, ref: str, form: Form, left: str | None = None) -> Form:
        """Like :meth:`printed`, for a form in which we have put the paper's claim ourselves."""
        self._readings.add(ref)
        return self.printed(ref, form, left)

    def corrected(self, ref: str, form: Form, left: str | None = None) -> Form:
        """Return ``form``, and show it as the correction of the printed one labelled ``left``."""
        self._corrected[ref] = [*self._corrected.get(ref, []), _typeset(ref, form, left)]
        return form

    def confirmed(
        self, ref: str, statement: str, *evidence: Evidence, effect: str | None = None
    ) -> None:
        """The claim holds as printed. A theorem needs symbolic steps and a search."""
        shown = self._expect(ref, "its evidence", evidence, holds=True)
        if ref.startswith(_THEOREMS) and not {"symbolic", "search"} <= {e.kind for e in evidence}:
            raise VerdictError(f"{ref}: a theorem needs symbolic steps and a seeded search")
        self._record(ref, "confirmed", statement, effect, shown)

    def misprint(
        self,
        ref: str,
        statement: str,
        *,
        printed: Checks,
        correction: str,
        corrected: Checks,
        effect: str | None = None,
    ) -> None:
        """The printed form fails, an evident correction holds, and no conclusion changes."""
        fails = self._expect(ref, "the printed form", printed, holds=False)
        remedy = f"*Correction:* {_text(ref, 'correction', correction)}"
        holds = self._expect(ref, "the corrected form", corrected, holds=True)
        self._record(ref, "misprint", statement, effect, fails, remedy, holds)

    def qualified(
        self,
        ref: str,
        statement: str,
        *,
        without: Checks,
        condition: str,
        given: Checks,
        effect: str | None = None,
    ) -> None:
        """The claim holds under a condition that the paper leaves out, and fails without it."""
        fails = self._expect(ref, "the claim without the condition", without, holds=False)
        remedy = f"*Condition:* {_text(ref, 'condition', condition)}"
        holds = self._expect(ref, "the claim with the condition", given, holds=True)
        self._record(ref, "qualified", statement, effect, fails, remedy, holds)

    def refuted(
        self,
        ref: str,
        statement: str,
        *,
        counterexample: Checks,
        second_way: Checks,
        correction: str,
        corrected: Checks,
        effect: str | None = None,
    ) -> None:
        """The claim fails two different checks, and the right statement holds."""
        first = self._expect(ref, "the counterexample", counterexample, holds=False)
        second = self._expect(ref, "the second check", second_way, holds=False)
        if set(first) & set(second):
            raise VerdictError(f"{ref}: the second check repeats the first")
        remedy = f"*What holds instead:* {_text(ref, 'correction', correction)}"
        holds = self._expect(ref, "the right statement", corrected, holds=True)
        self._record(ref, "refuted", statement, effect, first + second, remedy, holds)

    def definition(
        self,
        ref: str,
        statement: str,
        expression: sympy.Basic,
        *evidence: Evidence,
        effect: str | None = None,
    ) -> None:
        """The line asserts nothing: it introduces a symbol for a SymPy expression."""
        if not isinstance(expression, sympy.Basic) or not expression.free_symbols:
            raise VerdictError(f"{ref}: a definition needs a SymPy expression, got {expression!r}")
        shown = self._expect(ref, "its evidence", evidence, holds=True) if evidence else []
        if ref not in self._printed:
            self.printed(ref, expression)
        self._record(ref, "definition", statement, effect, shown)

    def undecidable(
        self, ref: str, statement: str, *evidence: Evidence, missing: str, effect: str | None = None
    ) -> None:
        """The text is not enough to decide the claim. ``evidence`` is for what can be checked."""
        shown = self._expect(ref, "its evidence", evidence, holds=True) if evidence else []
        remedy = f"*Missing:* {_text(ref, 'missing', missing)}"
        self._record(ref, "undecidable", statement, effect, shown, remedy)

    def tally(self) -> dict[str, str]:
        """Texts for :func:`quote`: the count of ``claims``, of each verdict, and ``reproduction``.

        That is "partial" if a claim is refuted, or one other than a figure is undecidable, and
        otherwise "full".
        """
        if unjudged := sorted({*self._printed, *self._corrected}):
            raise VerdictError(f"forms that no verdict has shown: {', '.join(unjudged)}")
        partial = any(
            verdict == "refuted" or (verdict == "undecidable" and not ref.startswith("Figure"))
            for ref, verdict in self._verdicts.items()
        )
        given = list(self._verdicts.values())
        return {
            "reproduction": "partial" if partial else "full",
            "claims": str(len(given)),
            **{verdict: str(given.count(verdict)) for verdict in VERDICTS},
        }

    def scorecard(self) -> Markdown:
        """A table of the claims judged so far, by verdict, each linked to its evidence."""
        rows = ["| Verdict | Count | Claims |", "|:--|--:|:--|"]
        for verdict in VERDICTS:
            refs = [ref for ref, given in self._verdicts.items() if given == verdict]
            links = [f"[{ref}](#{anchor(ref)})" for ref in sorted(refs, key=_reading_order)]
            if links:
                rows.append(f"| {verdict} | {len(links)} | {', '.join(links)} |")
        return Markdown("\n".join(rows))

    def _expect(self, ref: str, role: str, checks: Checks, *, holds: bool) -> list[str]:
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
            if self._strict and not item.named:
                raise VerdictError(f"{ref}: the check of {role} names no quantity. {item.summary}")
        outcome = "Holds" if holds else "Fails"
        return [f"*{outcome}.* {' '.join(item.summary.split())}" for item in items]

    def _record(
        self,
        ref: str,
        verdict: str,
        statement: str,
        effect: str | None,
        checks: Sequence[str],
        remedy: str = "",
        checks_of_remedy: Sequence[str] = (),
    ) -> None:
        statement = _text(ref, "statement", statement)
        effect = "" if effect is None else _text(ref, "effect", effect)
        # A cell may be run again, so a form shows once and a later verdict replaces an earlier.
        printed, corrected = (
            list(dict.fromkeys(forms.pop(ref, []))) for forms in (self._printed, self._corrected)
        )
        self._verdicts[ref] = verdict
        whose = "*The claim, as we write it:*" if ref in self._readings else "*As printed:*"
        stated = [whose, *printed] if printed else []
        evidence = [
            *stated,
            "\n".join(f"- {line}" for line in checks),
            remedy,
            *corrected,
            "\n".join(f"- {line}" for line in checks_of_remedy),
        ]
        claim = {
            "paper": self._paper,
            "ref": ref,
            "anchor": anchor(ref),
            "verdict": verdict,
            "statement": statement,
            "effect": effect,
            "evidence": " ".join(
                filter(None, [*stated, *checks, remedy, *corrected, *checks_of_remedy])
            ),
            "printed": printed,
            "corrected": corrected,
        }
        heading = f"**{ref}: {verdict}.** {statement}"
        text = "\n\n".join(filter(None, [heading, *evidence, effect and f"**Effect.** {effect}"]))
        quoted = "\n".join(f"> {line}".rstrip() for line in text.splitlines())
        display({"text/markdown": quoted, "text/plain": text}, raw=True, metadata={"claim": claim})


def _typeset(ref: str, form: object, left: str | None) -> str:
    """A form as a paragraph of Markdown."""
    if isinstance(form, sympy.Basic):
        link = " =" if isinstance(form, sympy.Expr) else r":\quad"
        return f"$${left}{link} {latex(form)}$$" if left else f"$${latex(form)}$$"
    texts = form if isinstance(form, list | tuple) else [form]
    if not texts or not all(isinstance(text, str) and re.search(r"\d", text) for text in texts):
        raise TypeError(f"{ref}: a form is SymPy's, or numbers as text like '2.70'; got {form!r}")
    return (f"${left}$ = " if left else "") + "; ".join(map(str, texts))


def _reading_order(ref: str) -> tuple[bool, list[str]]:
    """Sort key: equations first, and ``eq. 4.2`` before ``eq. 4.10``."""
    return not ref.startswith("eq."), [part.zfill(4) for part in re.split(r"(\d+)", ref)]


def _text(ref: str, name: str, text: str) -> str:
    if not isinstance(text, str) or not text.strip():
        raise VerdictError(f"{ref}: {name} must be said in words, got {text!r}")
    return " ".join(text.split())

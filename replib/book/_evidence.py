"""Evidence: checks that are computed on the spot and hold, fail, or cannot decide.

A check of two quantities takes their names as its first argument, and reports each number beside
its name. Given one text instead, it can only call them the first and the second.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy.core.function import AppliedUndef

from replib._core.simulation import Estimate
from replib.book._formulas import latex
from replib.book._sentences import apart, both, listed, number, sentence, tolerance

Kind = Literal["symbolic", "printed", "numeric", "simulation", "search"]
Example = Mapping[Any, Any]
About = str | tuple[str, ...]

_STANDARD_ERRORS = 4
_RELATIONS = {
    "<": (operator.lt, "less than"),
    "<=": (operator.le, "at most"),
    "==": (operator.eq, "exactly"),
    ">=": (operator.ge, "at least"),
    ">": (operator.gt, "more than"),
}
_BY_PLACE = ("the first value", "the second value")


@dataclass(frozen=True)
class Evidence:
    """The outcome of one check. ``holds`` is ``None`` when the check could not decide.

    ``named`` is false if the check was not told whose numbers it compared.
    """

    holds: bool | None
    kind: Kind
    summary: str
    named: bool = True

    def __bool__(self) -> bool:
        if self.holds is None:
            raise ValueError(f"the check could not decide: {self.summary}")
        return self.holds

    def _repr_markdown_(self) -> str:
        return self.summary


Outcome = bool | np.bool_ | Evidence


class _Report:
    """Puts a check's finding into a sentence, with the caller's names or else the check's own."""

    def __init__(
        self, kind: Kind, about: About, where: str, unnamed: tuple[str, ...], counts: Sequence[int]
    ) -> None:
        self._kind, self._where = kind, where
        self._heading = about if isinstance(about, str) else None
        self.names = unnamed if isinstance(about, str) else about
        if len(self.names) not in counts or not all(
            isinstance(name, str) and name.strip() for name in self.names
        ):
            raise ValueError(f"about must hold a name for each quantity, got {about!r}")

    def __call__(self, holds: bool | None, clause: str) -> Evidence:
        text = sentence(self._where, clause)
        if self._heading is None:
            return Evidence(holds, self._kind, text)
        return Evidence(holds, self._kind, f"{self._heading}. {text}", named=False)


def identity(
    about: About,
    derived: Any,
    printed: Any,
    *,
    example: Example | None = None,
    where: str = "",
    point: str = "",
) -> Evidence:
    """Test whether two SymPy expressions, which ``about`` names, are equal.

    It holds only if SymPy reduces the difference to zero, and fails only if the two differ at
    a concrete point. ``example`` maps symbols to numbers, and undefined functions to
    ``sympy.Lambda``, to give that point; symbols that it leaves out get seeded values. The evidence
    lists those values, unless ``point`` describes them. ``where`` opens its sentence.

    >>> x = sympy.Symbol("x")
    >>> identity(("the square", "the paper's form"), x**2, 2 * x, example={x: 3}).summary
    "At $x = 3$, the square is 9, and the paper's form is 6."
    """
    report = _Report("symbolic", about, where, ("the derived form", "the printed form"), [2])
    ours, theirs = report.names
    derived, printed = sympy.sympify(derived, strict=True), sympy.sympify(printed, strict=True)
    difference = derived - printed
    equal = report(True, f"SymPy shows that {theirs} equals {ours}")
    # Equal at a glance is the usual case; a counterexample is cheaper than a failed simplify.
    if difference == 0 or sympy.expand(difference) == 0:
        return equal
    if found := _counterexample(derived, printed, example):
        left, right, values = found
        point = point or _in_words(values, sympy.Tuple(derived, printed))
        return report(False, (f"at {point}, " if point else "") + both(report.names, left, right))
    if any(reduce(difference) == 0 for reduce in (_cancel, sympy.simplify, _evaluate)):
        return equal
    return report(None, f"SymPy cannot decide whether {difference} is 0")


def provable(about: str, statement: Any) -> Evidence:
    """Test whether a SymPy inequality follows from the assumptions on its symbols.

    ``about`` says it as a sentence.
    """
    if not isinstance(statement, sympy.logic.boolalg.Boolean):
        raise TypeError(f"statement must be a SymPy relation, got {statement!r}")
    if isinstance(statement, sympy.Rel):
        statement = statement.func(sympy.factor(statement.lhs - statement.rhs), 0)
    if statement is sympy.true:
        return Evidence(True, "symbolic", f"{about}. SymPy proves this from the signs assumed.")
    if statement is sympy.false:
        return Evidence(False, "symbolic", f"{about}. SymPy shows that this is false.")
    return Evidence(None, "symbolic", f"{about}. SymPy cannot decide {statement}.")


def rounds_to(
    about: About, computed: ArrayLike, printed: str | Sequence[str], *, where: str = ""
) -> Evidence:
    """Test whether numbers round to the printed ones, given as text to keep their digits.

    ``about`` holds a name for each number, or one name in the plural for them all.

    >>> rounds_to(("the exact cost",), 4579.113, "4,581").summary
    'The exact cost is 4,579.11 where the paper prints 4,581.'
    """
    texts = [printed] if isinstance(printed, str) else list(printed)
    values = _numbers(about, computed)
    if not all(isinstance(text, str) for text in texts):
        raise TypeError(f"printed must be text, such as '2.70', got {printed!r}")
    if len(texts) != len(values):
        raise ValueError(f"{about}: {len(values)} computed numbers for {len(texts)} printed")
    unnamed = "the computed value" if len(texts) == 1 else "the computed values"
    report = _Report("printed", about, where, (unnamed,), [1, len(texts)])
    pairs, misses = [], []
    for value, text in zip(values, texts, strict=True):
        shown = Decimal(text.replace(",", ""))
        exponent = int(shown.as_tuple().exponent)
        decimals = 0 if value.is_integer() else max(2 - exponent, 0)
        exact = math.isclose(value, float(shown), rel_tol=1e-12)
        pairs.append(
            f"{text} as printed"
            if exact
            else f"{value:,.{decimals}f} where the paper prints {text}"
        )
        # The slack lets an exact tie, which binary cannot hold, round either way.
        if abs(value - float(shown)) > 0.5 * 10.0**exponent * (1 + 1e-9):
            misses.append(pairs[-1])
    if len(report.names) == len(texts):
        clauses = [f"{name} is {pair}" for name, pair in zip(report.names, pairs, strict=True)]
        return report(not misses, listed(clauses, ", and "))
    if misses:
        return report(False, f"{report.names[0]} include {listed(misses, ', and ')}")
    return report(True, f"{report.names[0]}, {len(texts)} in all, round to the printed ones")


def close(
    about: About, first: ArrayLike, second: ArrayLike, *, rtol: float = 1e-8, where: str = ""
) -> Evidence:
    """Test whether two computations, which ``about`` names, agree to a relative tolerance.

    >>> close(("the area", "the mean"), 887.26, 887.26, where="For the pump").summary
    'For the pump, the area is 887.3, and the mean agrees with it to 8 digits.'
    """
    report = _Report("numeric", about, where, _BY_PLACE, [2])
    one, other = report.names
    left, right = np.broadcast_arrays(_numbers(about, first), _numbers(about, second))
    gaps = [
        0.0 if a == b else math.inf if math.isinf(a - b) else abs(a - b) / max(abs(a), abs(b))
        for a, b in zip(left.tolist(), right.tolist(), strict=True)
    ]
    worst = int(np.argmax(gaps))
    if gaps[worst] > rtol:
        place = f"in case {worst + 1} of {len(gaps)}, " if len(gaps) > 1 else ""
        return report(False, place + both(report.names, left[worst], right[worst]))
    closely = tolerance(rtol)
    if len(gaps) > 1:
        return report(True, f"{one} and {other} agree {closely} in {len(gaps)} comparisons")
    return report(True, f"{one} is {number(left[0])}, and {other} agrees with it {closely}")


def compare(about: About, left: float, relation: str, right: float, *, where: str = "") -> Evidence:
    """Test ``left relation right``, where the relation is one of ``< <= == >= >``.

    ``about`` names both numbers, or the left one alone if the right one is a fixed bound.

    >>> compare(("the paper's stock", "the best stock"), 3, "<=", 0).summary
    "The paper's stock is 3, and the best stock is 0."
    >>> compare(("the determinant",), 0, ">", 0).summary
    'The determinant is 0, but the claim needs more than 0.'
    """
    if relation not in _RELATIONS:
        raise ValueError(f"relation must be one of {list(_RELATIONS)}, got {relation!r}")
    report = _Report("numeric", about, where, _BY_PLACE[:1], [1, 2])
    test, words = _RELATIONS[relation]
    a, b = _numbers(about, [left, right])
    holds = bool(test(a, b))
    if len(report.names) == 2:
        return report(holds, both(report.names, a, b))
    value, bound = apart(a, b)
    needs = "a finite value" if (relation, b) == ("<", math.inf) else f"{words} {bound}"
    if not holds:
        return report(False, f"{report.names[0]} is {value}, but the claim needs {needs}")
    return report(True, f"{report.names[0]} is {value}" + ("" if a == b else f", which is {needs}"))


def simulated(about: About, estimate: Estimate, value: float, *, where: str = "") -> Evidence:
    """Test whether a value lies within four standard errors of a simulation.

    ``about`` names what was simulated, and then the value.
    """
    report = _Report("simulation", about, where, ("it", "the computed value"), [2])
    mean, error, value = _numbers(about, [estimate.value, estimate.standard_error, value])
    holds = abs(mean - value) <= _STANDARD_ERRORS * error
    played, claimed = apart(mean, value)
    return report(
        holds,
        f"a simulation puts {report.names[0]} at {played} ± {number(error, 2)}, and "
        f"{report.names[1]} is {claimed}, so the two are "
        f"{'less' if holds else 'more'} than {_STANDARD_ERRORS} standard errors apart",
    )


def search(
    about: str,
    trial: Callable[[np.random.Generator], Outcome | tuple[str, Outcome] | None],
    *,
    cases: int = 100,
    seed: int = 0,
    meets: Sequence[str] = (),
) -> Evidence:
    """Look for a counterexample to the sentence ``about`` among seeded random cases.

    ``trial`` draws a case and says whether the claim held, or returns ``None`` if the case does
    not meet the claim's conditions. With fewer than ten cases that do, nothing is decided.

    For a theorem in parts, ``meets`` names them and ``trial`` returns ``(part, outcome)``. The
    evidence counts each part, and decides nothing if one was never met.
    """
    rng = np.random.default_rng(seed)
    met = dict.fromkeys(meets, 0)
    tested = 0
    for _ in range(cases):
        outcome = trial(rng)
        if outcome is None:
            continue
        if meets:
            if not isinstance(outcome, tuple) or outcome[0] not in met:
                raise TypeError(f"trial must return (one of {meets}, outcome), got {outcome!r}")
            part, outcome = outcome
            met[part] += 1
        if not isinstance(outcome, Outcome):
            raise TypeError(f"trial must return a bool, Evidence or None, got {outcome!r}")
        tested += 1
        if not outcome:
            return Evidence(False, "search", f"{about}. Random case {tested} is a counterexample.")
    if tested < 10:
        return Evidence(None, "search", f"{about}. Only {tested} cases met the conditions.")
    if missed := [part for part, count in met.items() if not count]:
        return Evidence(None, "search", f"{about}. The search never met {', '.join(missed)}.")
    counts = listed([f"{count} of the kind “{part}”" for part, count in met.items()])
    found = f"There is no counterexample in {tested} random cases" + (counts and f", with {counts}")
    return Evidence(True, "search", f"{about}. {found}.")


def require(*evidence: Evidence) -> None:
    """Stop the notebook unless every check holds. For results that are not a paper's claims."""
    if not evidence:
        raise ValueError("require needs at least one check")
    for item in evidence:
        if not isinstance(item, Evidence):
            raise TypeError(f"evidence must come from a check such as close(), got {item!r}")
        if not item.holds:
            raise AssertionError(item.summary)


def _numbers(about: About, values: ArrayLike) -> list[float]:
    array = np.asarray(values, dtype=float).ravel()
    if array.size == 0 or np.isnan(array).any():
        raise ValueError(f"{about}: nothing to compare in {values!r}")
    return [float(value) for value in array]


def _in_words(values: Example, forms: sympy.Tuple) -> str:
    """The values of those symbols and functions that occur in the forms."""
    words = []
    for name, value in values.items():
        if not forms.has(name):
            continue
        if isinstance(value, sympy.Lambda):
            words.append(f"${latex(name(*value.variables))} = {latex(value.expr)}$")
        else:
            shown = f"{float(value):g}" if sympy.sympify(value).is_Number else latex(value)
            words.append(f"${latex(name)} = {shown}$")
    return listed(words)


def _cancel(expression: Any) -> Any:
    return sympy.expand(sympy.numer(sympy.together(expression)))


def _evaluate(expression: Any) -> Any:
    return sympy.simplify(expression.doit())


def _counterexample(
    derived: Any, printed: Any, example: Example | None
) -> tuple[float, float, Example] | None:
    """The two values at the example or a seeded point, and that point, if they differ there."""
    pair = sympy.Tuple(derived, printed)
    if example is not None:
        functions = {k: v for k, v in example.items() if isinstance(v, sympy.Lambda)}
        for function, body in functions.items():
            pair = pair.replace(function, body)
        pair = pair.doit(integrals=False)
        pair = pair.subs({k: v for k, v in example.items() if k not in functions})
    elif pair.has(sympy.Integral, sympy.Sum, sympy.Derivative):
        return None
    if pair.atoms(AppliedUndef) or pair.has(sympy.Indexed):
        return None
    rng = np.random.default_rng(0)
    point = {}
    for symbol in sorted(pair.free_symbols, key=str):
        whole = sympy.Integer(rng.integers(2, 7))
        real = sympy.Float(f"{rng.uniform(0.2, 0.9):.4f}", 30)
        value = whole if symbol.is_integer else real
        point[symbol] = -value if symbol.is_nonpositive else value
    try:
        left, right = (float(side.doit(integrals=False).evalf(15)) for side in pair.subs(point))
    except TypeError:
        return None
    if abs(left - right) > 1e-9 * max(abs(left), abs(right), 1e-9):
        return left, right, {**(example or {}), **point}
    return None

"""The errors that a printer might make in a formula, a statement or a number."""

import re
from collections.abc import Iterator
from random import Random

import sympy
from sympy.logic.boolalg import BooleanFunction

_ENTRIES_OF_A_TABLE = 3


def faulty_forms(form: object, rng: Random) -> Iterator[tuple[str, object]]:
    """Each kind of error that applies to a form, once, at a place that ``rng`` picks."""
    if isinstance(form, str):
        yield "digit", _with_wrong_digit(form)
    elif isinstance(form, list | tuple):
        for index in rng.sample(range(len(form)), min(len(form), _ENTRIES_OF_A_TABLE)):
            yield "digit", [*form[:index], _with_wrong_digit(form[index]), *form[index + 1 :]]
    else:
        yield from ((kind, faulty) for kind, faulty in _errors(form, rng) if faulty != form)


def _with_wrong_digit(text: str) -> str:
    """The last digit is the hardest to catch."""
    return re.sub(r"\d(?=\D*$)", lambda digit: str(int(digit[0]) ^ 1), text)


def _errors(form: sympy.Basic, rng: Random) -> Iterator[tuple[str, sympy.Basic]]:
    if isinstance(form, sympy.Rel):
        yield from _errors_in_relation(form, rng)
    elif isinstance(form, BooleanFunction):
        # A theorem with a narrower premise is still true, so the error goes into its conclusion.
        index = 1 if isinstance(form, sympy.Implies) else rng.randrange(len(form.args))
        for kind, part in _errors(form.args[index], rng):
            yield kind, form.func(*form.args[:index], part, *form.args[index + 1 :])
    elif isinstance(form, sympy.Expr):
        yield from _errors_in_expression(form, rng)
    else:
        yield "direction", ~form


def _errors_in_relation(form: sympy.Rel, rng: Random) -> Iterator[tuple[str, sympy.Basic]]:
    left, right = form.args
    is_equation = isinstance(form, sympy.Eq)
    if isinstance(form, sympy.Ne):
        yield "direction", sympy.Eq(left, right, evaluate=False)
    elif not is_equation:
        yield "direction", form.func(right, left, evaluate=False)
    # Doubling one side of a bare "a < b" may only weaken it, and leave it true.
    if right.has(sympy.Add) or (is_equation and right != 0 and right.is_finite is not False):
        for kind, side in _errors(right, rng):
            yield kind, form.func(left, side, evaluate=False)
    elif left.has(sympy.Add):
        for kind, side in _errors(left, rng):
            yield kind, form.func(side, right, evaluate=False)
    elif is_equation:
        yield "direction", sympy.Ne(left, right, evaluate=False)


def _errors_in_expression(form: sympy.Expr, rng: Random) -> Iterator[tuple[str, sympy.Basic]]:
    if form == 0 or form.is_infinite:
        yield "digit", sympy.Integer(1)
        return
    sums = sorted(form.atoms(sympy.Add), key=sympy.default_sort_key)
    for kind, factor in (("sign", -1), ("factor", 2)):
        whole = rng.choice(sums) if sums else form
        terms = sorted(sympy.Add.make_args(whole), key=sympy.default_sort_key)
        terms[rng.randrange(len(terms))] *= factor
        yield kind, form.xreplace({whole: sympy.Add(*terms)})
    ranged = sorted(form.atoms(sympy.Integral, sympy.Sum), key=sympy.default_sort_key)
    if ranged := [node for node in ranged if len(node.limits[0]) == 3]:
        node = rng.choice(ranged)
        (variable, low, high), *others = node.limits
        if high.is_infinite:
            high = low + 1
        else:
            high = high + 1 if isinstance(node, sympy.Sum) else (low + high) / 2
        yield (
            "limit",
            form.xreplace({node: node.func(node.function, (variable, low, high), *others)}),
        )

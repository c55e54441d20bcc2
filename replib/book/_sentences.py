"""Numbers and lists as they stand in a sentence of evidence."""

import math
from collections.abc import Sequence

from replib.book._display import significant


def sentence(where: str, clause: str) -> str:
    """A clause as a sentence, after the phrase that says where it is true, if there is one."""
    text = f"{where}, {clause}" if where else clause
    return f"{text[:1].upper()}{text[1:]}."


def listed(items: Sequence[str], last: str = " and ") -> str:
    """Items with commas between them, and ``last`` before the final one."""
    return last.join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def number(value: float, digits: int = 4) -> str:
    """A number with a true minus sign, or a word for infinity."""
    if math.isinf(value):
        return "infinite" if value > 0 else "minus infinity"
    return significant(value, digits).replace("-", "\N{MINUS SIGN}")


def apart(first: float, second: float) -> tuple[str, str]:
    """Two numbers, with enough digits to tell them apart."""
    for digits in range(4, 18):
        one, other = number(first, digits), number(second, digits)
        if first == second or one != other:
            break
    return one, other


def both(names: Sequence[str], first: float, second: float) -> str:
    """A clause that gives each of two numbers with its name."""
    one, other = apart(first, second)
    return f"{names[0]} is {one}, and {names[1]} is {other}"


def tolerance(rtol: float) -> str:
    """A relative tolerance, to follow the verb "agree"."""
    if rtol == 0:
        return "exactly"
    if rtol >= 1e-3:
        return f"to within {100 * rtol:g}%"
    return f"to {math.floor(-math.log10(rtol) + 1e-9)} digits"

"""A figure with a slider that needs no kernel."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike


@dataclass(frozen=True, kw_only=True)
class Curve:
    """What a slider shows at one position. ``y`` is one curve, or several by their labels."""

    x: ArrayLike
    y: ArrayLike | Mapping[str, ArrayLike]
    best_x: float
    best_y: float
    note: str = ""


def slider(
    curve: Callable[[float], Curve],
    values: Sequence[float],
    *,
    parameter: str,
    x_label: str,
    y_label: str,
    alt: str,
    start: float | None = None,
    y_range: tuple[float, float] | None = None,
) -> None:
    """Display ``curve(value)`` with a slider over ``values``, first set at ``start``."""
    for value in values:
        curve(value)

"""What all results share: they are immutable, display as a table, and convert to pandas."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import Floats, Mask

if TYPE_CHECKING:
    import pandas as pd

#: A finite policy that beats "never" by less than this, relatively, is reported as never.
NEVER_MARGIN = 1e-9


def cost_to_beat(never: ArrayLike, margin: float = NEVER_MARGIN) -> Floats:
    """What a policy must cost less than, to be preferred to one that costs ``never``."""
    return np.asarray(np.multiply(never, 1 - margin * np.sign(never)))


def beats_never(cost: ArrayLike, never: ArrayLike) -> Mask:
    """Whether a policy of this cost is worth preferring to doing nothing planned."""
    return np.asarray(np.less(cost, cost_to_beat(never)))


def is_like_never(survival: ArrayLike) -> Mask:
    """Whether so few units reach an age that replacing at it is as good as never replacing."""
    return np.asarray(np.less(survival, NEVER_MARGIN))


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """Subclasses are dataclasses with ``frozen=True, eq=False, kw_only=True``."""

    #: Fields that are left out of tables while all their entries are the default.
    _quiet: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            if isinstance(value, np.ndarray | np.generic):
                if value.ndim == 0:
                    object.__setattr__(self, name, value.item())
                else:
                    value.flags.writeable = False

    def _items(self) -> list[tuple[str, Any]]:
        items = ((field, getattr(self, field.name)) for field in fields(self))
        return [
            (field.name, value)
            for field, value in items
            if not (field.name in self._quiet and np.all(value == field.default))
        ]

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            np.array_equal(value, getattr(other, name)) for name, value in vars(self).items()
        )

    def __hash__(self) -> int:
        return hash(tuple(tuple(np.ravel(value).tolist()) for _, value in self._items()))

    def to_frame(self) -> "pd.DataFrame":
        """The fields as a pandas DataFrame: a row for each asset of a fleet, or one row."""
        import pandas as pd

        rows = min(np.size(value) for _, value in self._items())
        return pd.DataFrame(
            {
                name: np.ravel(value) if np.size(value) == rows else [value]
                for name, value in self._items()
            }
        )

    def _repr_markdown_(self) -> str:
        rows = (f"| `{name}` | {_short(value)} |" for name, value in self._items())
        return "\n".join(["| Result | Value |", "|:--|--:|", *rows])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        width = max(len(name) for name, _ in self._items())
        printer.text("\n".join(f"{k:<{width}}  {_short(v)}" for k, v in self._items()))


def _short(value: object) -> str:
    if isinstance(value, np.ndarray):
        entries = [_short(entry) for entry in value.ravel()[:6].tolist()]
        return ", ".join(entries) + (f", … ({value.size:,} in all)" if value.size > 6 else "")
    return f"{value:.6g}" if isinstance(value, float) else str(value)

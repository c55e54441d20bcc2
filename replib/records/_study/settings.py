"""What the user says about each part, and what the history says where the user is silent."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

import numpy as np
from scipy import stats

from replib._core import checks
from replib._core.checks import Floats
from replib.records._fitting.families import WITHOUT_LOCATION, family_name
from replib.records._history import History

#: In an option that is given part by part, the key for all the parts that are not named.
OTHER_PARTS = "*"
_OTHER_KIND = {"planned": "failure", "failure": "planned"}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of :func:`study` for one part. ``None`` leaves the matter to the history."""

    planned_cost: float | None = None
    failure_cost: float | None = None
    lost_production: float = 0
    usual_age: float | None = None
    minimal_repair: bool = False
    family: str = "weibull"

    def __post_init__(self) -> None:
        for name in "planned_cost", "failure_cost":
            if getattr(self, name) is not None:
                checks.number(name, getattr(self, name), positive=True)
        if self.usual_age is not None:
            checks.number("usual_age", self.usual_age, positive=True, infinite=True)
        checks.number("lost_production", self.lost_production)
        checks.one_of("minimal_repair", self.minimal_repair, True, False)
        object.__setattr__(self, "family", family_name(self.family, *WITHOUT_LOCATION))


def settings_by_part(parts: Sequence[str], **options: Any) -> dict[str, Settings]:
    """Each option is one value for all the parts, or a mapping from some parts to theirs."""
    known = {_folded(part): part for part in parts}
    common: dict[str, Any] = {}
    own: dict[str, dict[str, Any]] = {part: {} for part in parts}
    for option, given in options.items():
        for name, value in (given if isinstance(given, Mapping) else {OTHER_PARTS: given}).items():
            if _folded(name) in known:
                own[known[_folded(name)]][option] = value
            elif name == OTHER_PARTS:
                common[option] = value
            else:
                nearest = get_close_matches(str(name), parts, n=5, cutoff=0)
                raise ValueError(
                    f"{option} is given for {name!r}, which is no part of this history. "
                    f"The nearest names are {', '.join(map(repr, nearest))}"
                )
    return {part: Settings(**common | own[part]) for part in parts}


def _folded(name: object) -> str:
    return str(name).strip().casefold()


@dataclass(frozen=True)
class Price:
    """What one job costs."""

    mean: float
    #: The variance from one job to the next.
    variance: float
    #: How many work orders the mean comes from; 0 for a cost that the user gave.
    orders: int = 0


def price_of(history: History, kind: str, given: float | None, extra: float = 0) -> Price | None:
    """The given cost or else the mean in the history, plus ``extra``. ``None`` if neither says.

    A given cost is a mean too. Jobs vary around it in the same proportion as the history's jobs of
    that kind or, if it has none, of the other kind.
    """
    own, other = _costs(history, kind), _costs(history, _OTHER_KIND[kind])
    if given is not None:
        alike = own if own.any() else other
        variation = float(alike.std() / alike.mean()) if alike.any() else 0.0
        return Price(given + extra, (given * variation) ** 2)
    return Price(float(own.mean()) + extra, float(own.var()), len(own)) if own.any() else None


def _costs(history: History, kind: str) -> Floats:
    return np.compress((history.kind == kind) & ~np.isnan(history.cost), history.cost)


def usual_age_of(history: History, minimal_repair: bool) -> float:
    """The age by which half of the units that do not fail first are replaced as planned.

    This is Kaplan and Meier's median, with failures as censoring. The plain median of the planned
    jobs' ages would take three odd jobs for a policy, although most units run on past them.
    """
    if minimal_repair:  # A repair does not end the machine's life.
        history = replace(history, kind=np.where(history.kind == "failure", "good", history.kind))
    lives, ending = history._lives()
    planned = history.kind[ending] == "planned"
    if not planned.any():
        return math.inf
    kept = stats.ecdf(stats.CensoredData.right_censored(lives.age, ~planned)).sf
    return float(kept.quantiles[kept.probabilities <= 0.5].min(initial=math.inf))

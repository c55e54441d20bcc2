"""The two policies that advice can be about, behind one interface."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from replib._core.checks import Floats
from replib._core.results import NEVER_MARGIN
from replib.age_replacement import AgeReplacement
from replib.minimal_repair import MinimalRepair
from replib.records._fitting.families import Frozen


@dataclass(frozen=True)
class Replacing:
    """A failure ends the unit's life."""

    model: AgeReplacement
    until_then = "or at failure if sooner"
    alternative = "running to failure"
    never = "Run to failure: by the fit, planned replacement saves under 1%."

    def best(self, max_age: float | None) -> tuple[Floats, Floats]:
        """The best age and its cost rate, for each asset."""
        best = self.model.optimize(max_age)
        return np.asarray(best.age), np.asarray(best.cost_rate)

    def cost_rate(self, age: ArrayLike) -> Floats:
        return np.asarray(self.model.cost_rate(age))

    def alternative_rate(self, oldest: float) -> Floats:
        """The cost rate without planned replacement."""
        return self.cost_rate(math.inf)

    def saving(self, age: Floats, cost_rate: Floats, oldest: float) -> Floats:
        return share_saved(cost_rate, self.alternative_rate(oldest))

    def spending(self, age: float, oldest: float) -> Floats:
        """The cost rate to budget for."""
        return self.cost_rate(age)

    def due(self, start_age: float, max_age: float | None) -> float:
        """The age at which to replace a unit that is already so old."""
        return float(self.model.optimize(max_age, start_age=start_age).age)


@dataclass(frozen=True)
class Repairing:
    """A failure gets a repair that leaves the machine as old as it was."""

    model: MinimalRepair
    until_then = "and repair each failure until then"
    alternative = "repairs at the oldest age"
    never = "Keep repairing: by the fit, replacement never pays."

    def best(self, max_age: float | None) -> tuple[Floats, Floats]:
        best = self.model.optimize(quantity=1, max_age=max_age)
        return best.intervals[..., 0], np.asarray(best.cost_rate)

    def cost_rate(self, age: ArrayLike) -> Floats:
        return np.asarray(self.model.cost_rate(np.asarray(age)[..., None]))

    def alternative_rate(self, oldest: float) -> Floats:
        """Never replacing a machine that wears costs without limit, so this stops at the data."""
        life: Frozen = self.model.lifetime
        return np.asarray(self.model.repair_cost * np.exp(life.logpdf(oldest) - life.logsf(oldest)))

    def saving(self, age: Floats, cost_rate: Floats, oldest: float) -> Floats:
        """Nothing, if no machine has yet been seen to reach the age."""
        return np.where(age <= oldest, share_saved(cost_rate, self.alternative_rate(oldest)), 0.0)

    def spending(self, age: float, oldest: float) -> Floats:
        """The cost rate of repairing for ever is a limit that no year sees, so it is not used."""
        return self.cost_rate(age) if age < math.inf else self.alternative_rate(oldest)

    def due(self, start_age: float, max_age: float | None) -> float:
        return max(start_age, float(self.best(max_age)[0]))


Policy = Replacing | Repairing


def policy_of(model: AgeReplacement | MinimalRepair) -> Policy:
    return Replacing(model) if isinstance(model, AgeReplacement) else Repairing(model)


def share_saved(cost_rate: Floats, other: Floats) -> Floats:
    """The share of the other cost rate that this one saves; 0 where they are as good as equal."""
    with np.errstate(all="ignore"):
        share = 1 - cost_rate / other
    return np.where(np.abs(share) > NEVER_MARGIN, share, 0.0)


def saving_over(policy: Policy, age: float, usual_age: float, oldest: float) -> Floats:
    """The share of the usual age's cost that ``age`` saves, for each asset."""
    if usual_age == math.inf:
        return policy.saving(np.asarray(age), policy.spending(age, oldest), oldest)
    return share_saved(policy.spending(age, oldest), policy.cost_rate(usual_age))

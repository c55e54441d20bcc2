"""Made-up plants whose truth is known, as exports with a finished legend."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import integrate, optimize, stats

AS_OF = pd.Timestamp("2025-12-31")
YEAR = 365.25
LEGEND = """\
format = 1
rows = "events"

[columns]
"Asset" = "id"
"Part" = "part"
"Date" = "date"
"Job" = "event"
"Cost" = "cost"

[codes."Job"]
"Z0" = "install"
"Z1" = "failure"
"Z2" = "planned"
"""


@dataclass(frozen=True)
class Kind:
    """A kind of part, and how the plant looks after it. Ages are in days."""

    shape: float
    scale: float
    planned_cost: float = 1000
    failure_cost: float = 5000
    usual_age: float = math.inf
    minimal_repair: bool = False

    def cost_rate(self, age):
        if self.minimal_repair:
            return (self.planned_cost + self.failure_cost * (age / self.scale) ** self.shape) / age
        life = stats.weibull_min(self.shape, scale=self.scale)
        cost = self.planned_cost * life.sf(age) + self.failure_cost * life.cdf(age)
        return cost / integrate.quad(life.sf, 0, min(age, life.isf(1e-15)))[0]

    @property
    def best_age(self):
        return optimize.minimize_scalar(self.cost_rate, bounds=(1, 2 * self.scale)).x

    def jobs(self, rng, days, policy, age=0.0):
        """The days, from now, and the codes of the jobs in one place."""
        now = 0.0
        while True:
            fails_at = self.scale * ((age / self.scale) ** self.shape + rng.exponential()) ** (
                1 / self.shape
            )
            ends_at = min(fails_at, max(policy, age))
            now += ends_at - age
            if now > days:
                return
            failed = fails_at < policy
            yield now, "Z1" if failed else "Z2"
            age = ends_at if failed and self.minimal_repair else 0.0

    def bill(self, code, rng):
        mean = self.failure_cost if code == "Z1" else self.planned_cost
        return mean * rng.gamma(25, 1 / 25)


def export(kinds, assets, years, rng):
    """The assets were installed during the first of the ``years``."""
    rows = []
    for asset in range(assets):
        days = YEAR * (years - rng.random())
        for name, kind in kinds.items():
            rows.append((f"A-{asset:04}", name, -days, "Z0", math.nan))
            rows += [
                (f"A-{asset:04}", name, day - days, code, round(kind.bill(code, rng), 2))
                for day, code in kind.jobs(rng, days, kind.usual_age)
            ]
    table = pd.DataFrame(rows, columns=["Asset", "Part", "Date", "Job", "Cost"])
    dates = AS_OF + pd.to_timedelta(np.ceil(table["Date"]), unit="D")
    return table.assign(Date=dates.dt.strftime("%Y-%m-%d"))


def next_year(kind, ages, policy, rng):
    """The failures and the spend of one more year."""
    codes = [code for age in ages for _, code in kind.jobs(rng, YEAR, policy, age)]
    return codes.count("Z1"), sum(kind.bill(code, rng) for code in codes)


def save(table, folder):
    table.to_csv(folder / "orders.csv", index=False)
    (folder / "legend.toml").write_text(LEGEND, encoding="utf-8")
    return folder / "orders.csv", folder / "legend.toml"

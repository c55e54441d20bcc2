"""The best interval of every asset in a fleet, with one unit an order."""

import numpy as np

from replib._core.checks import Floats, Ints, Shape
from replib._core.choices import cheapest
from replib._core.fleet import Quick, Rows, solve_rows, spread
from replib._lifetime.closed_form import ClosedForm
from replib._lifetime.lifetime import Lifetime
from replib._lifetime.old_age import VERY_OLD, final_hazard
from replib._lifetime.service import ROWS_AT_ONCE, ServiceTable
from replib._renewal.solver import best_ages
from replib.minimal_repair._unit import SolvedUnit, repair_bill, unit_of

# Times since failures can begin, in scales. A known hazard turns once at most, so few will do.
_LADDER = 2.0 ** np.concatenate([[-np.inf, -60, -40], np.arange(-28, -8, 4), np.arange(-8, 9)])
_FAR = 2.0 ** np.array([1, 2, 4, 6, 9, 12, 16, 20, 26, 32, 48, 64, 100, 190])
_COSTS_AT_ONCE = 100_000


def best_intervals(
    life: Lifetime,
    shape: Shape,
    purchase: Floats,
    repair_cost: Floats,
    max_age: Floats,
    candidates: Floats | None,
) -> Floats:
    """Each asset's best interval and its cost rate, stacked."""
    lives = life.spread(shape)
    prices, repairs, limits = (
        spread(np.broadcast_to(array, shape), shape) for array in (purchase, repair_cost, max_age)
    )

    def solved(rows: Rows) -> tuple[Floats, Floats]:
        age, rate = SolvedUnit(lives.take(rows), repairs[rows], limits[rows]).alone(prices[rows])
        return age, np.where(rate < np.inf, rate, np.nan)

    def scanned(rows: Rows) -> tuple[Floats, Floats]:
        return _scan(lives.take(rows), prices[rows], repairs[rows], limits[rows])

    def listed(rows: Rows) -> tuple[Floats, Floats]:
        assert candidates is not None
        return _choose(lives.take(rows), prices[rows], repairs[rows], limits[rows], candidates)

    def careful(row: int) -> Floats:
        unit = unit_of(lives.take(row), repairs[row], limits[row], candidates)
        age, rate = unit.alone(prices[row : row + 1])
        unit.vouch_for(age, rate)
        return np.append(age, rate)

    quick: Quick = (solved, 8192) if SolvedUnit.suits(life) else (scanned, ROWS_AT_ONCE)
    if candidates is not None:
        quick = listed, _COSTS_AT_ONCE // candidates.size
    return solve_rows(shape, (2,), [quick], careful).reshape(2, *shape)


def _choose(
    life: Lifetime, price: Floats, repair: Floats, limit: Floats, candidates: Floats
) -> tuple[Floats, Floats]:
    ages = candidates[:, None]
    rates = (price + repair_bill(repair, life.cumulative_hazard(ages))) / ages
    if candidates[-1] == np.inf:
        rates[-1] = repair_bill(repair, final_hazard(life))
    rates = np.where(ages <= limit, rates, np.inf)
    best = cheapest(ages, rates)
    rates = rates[best, np.arange(best.size)]
    # A hazard that dies away is judged with care, and so is a list with no finite cost.
    return candidates[best], np.where((rates > 0) & (rates < np.inf), rates, np.nan)


def _scan(life: Lifetime, price: Floats, repair: Floats, limit: Floats) -> tuple[Floats, Floats]:
    def slope(ages: Floats, row: Ints) -> Floats:
        return np.fmin(repair[row] * life.take(row).hazard_excess(ages) - price[row], np.inf)

    def cost_rate(ages: Floats, row: Ints) -> Floats:
        return (price[row] + repair[row] * life.take(row).cumulative_hazard(ages)) / ages

    rows, new = np.arange(price.size), np.zeros(price.size)
    closed_form = isinstance(life.distribution, ClosedForm)
    if isinstance(life.distribution, ClosedForm):
        _, loc, scale = life.distribution.form
        grid = np.vstack([new, np.maximum(loc, new) + scale * _LADDER[:, None]])
        # The hazard may jump as failures begin, so look just before.
        grid[1] = np.nextafter(grid[1], 0)
    else:
        table = ServiceTable(life.distribution, new, new)
        alive = table.on_grid.survival > 1e-13
        grid = np.minimum(table.grid, np.where(alive, table.grid, 0).max(axis=0))
        grid = np.where(np.isnan(table.on_grid.restricted_mean[-1]), np.nan, grid)
    grid = np.minimum(np.vstack([grid, grid[-1] * _FAR[:, None]]), life.distribution.support[1])
    endless = np.isinf(limit)
    at_limit = cost_rate(np.where(endless, grid[-1], limit), rows)
    if closed_form:
        at_limit = np.where(endless, repair * final_hazard(life), at_limit)
    ages, rates = best_ages(
        slope,
        cost_rate,
        grid,
        slope(grid, rows),
        limit=limit,
        at_limit=at_limit,
        like_never=endless,
    )
    # A hazard that dies away, and a free unit or repair, are judged with care.
    doubtful = ~(rates > 0) | (price == 0) | (repair == 0) | np.isnan(grid[0])
    if not closed_form:
        doubtful |= ~(life.cumulative_hazard(ages) < VERY_OLD)
    return ages, np.where(doubtful, np.nan, rates)

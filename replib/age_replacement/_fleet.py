"""Which method answers for which asset. One asset is a fleet of one.

Constant costs let whole blocks be solved at once: in few steps if the hazard never turns, and
otherwise from a table of the lifetime's integrals. What is left goes to a ``Cycle`` of its own.
"""

import math
from typing import cast

import numpy as np

from replib._core.checks import Floats, Ints, Shape
from replib._core.fleet import Quick, Rows, solve_rows, spread, take
from replib._core.results import is_like_never
from replib._lifetime.closed_form import ClosedForm
from replib._lifetime.families import Monotone, Service
from replib._lifetime.lifetime import Lifetime
from replib._lifetime.service import ROWS_AT_ONCE, SMALLEST_CHANCE, ServiceTable
from replib._renewal.solver import best_ages
from replib.age_replacement import _monotone
from replib.age_replacement._costs import NEW, Terms
from replib.age_replacement._cycle import Cycle


class Fleet:
    """Assets of the given shape, flattened. So are the arrays that its methods take and give."""

    def __init__(self, life: Lifetime, terms: Terms, shape: Shape) -> None:
        self.life, self.terms = life.spread(shape), terms.each(lambda v: spread(v, shape))
        self.shape = shape
        self._tabulates = terms.constant and math.prod(shape) > 1
        self._monotone = terms.constant and _has_monotone_hazard(life)

    def totals(self, ages: Floats, starts: Floats = NEW) -> Floats:
        """The cost and the length from ``starts`` until the next unit starts, discounted.

        ``ages`` has a column for each asset. At or before the start, the unit is replaced now.
        """

        def monotone(rows: Rows) -> Floats:
            distribution = cast(ClosedForm, self.life.take(rows).distribution)
            terms = self.terms.take(rows)
            totals = terms.totals(distribution.service(ages[:, rows], terms.rate))
            return np.where(totals[1] > 0, totals, np.nan)

        def tabulated(rows: Rows) -> Floats:
            terms, table = self.terms.take(rows), self._table(rows, starts)
            totals = terms.totals(table.at(ages[:, rows]))
            return np.where(terms.is_sensitive_to(totals[0], SMALLEST_CHANCE), np.nan, totals)

        def careful(row: int) -> Floats:
            start, until = float(take(starts, row)), ages[:, row].max()
            if start > 0 and until <= start:
                return self.terms.take(row).at_once(np.full(len(ages), start))
            return self._cycle(row, start, until).totals(np.maximum(ages[:, row], start))

        quick: list[Quick] = []
        if self._monotone and not starts.any():
            quick.append((monotone, _monotone.ROWS_AT_ONCE // len(ages)))
        if self._tabulates:
            # An asset's own table is about as large as its answers at 40 ages.
            quick.append((tabulated, ROWS_AT_ONCE * 40 // (40 + len(ages))))
        return solve_rows(self.shape, (2, len(ages)), quick, careful)

    def best(self, limits: Floats) -> Floats:
        """The best age for a new unit, and its cost rate."""

        def monotone(rows: Rows) -> tuple[Floats, Floats]:
            distribution = cast(ClosedForm, self.life.take(rows).distribution)
            return _monotone.best(distribution, self.terms.take(rows), limits[rows])

        def careful(row: int) -> tuple[float, float]:
            return self._cycle(row, 0.0, limits[row]).best(limits[row])

        stops = self.terms.planned_stop.any() or self.terms.failure_stop.any()
        quick: list[Quick] = []
        if self._monotone and not stops:
            quick.append((monotone, _monotone.ROWS_AT_ONCE))
        if self._tabulates:
            quick.append((lambda rows: self._scan(rows, limits[rows]), ROWS_AT_ONCE))
        return solve_rows(self.shape, (2,), quick, careful)

    def best_for_old(self, starts: Floats, limits: Floats, cost_rates: Floats) -> Floats:
        """The best age for each unit that is not new, given its successors', and its surplus."""
        limits = np.maximum(limits, starts)

        def tabulated(rows: Rows) -> tuple[Floats, Floats]:
            return self._scan(rows, limits[rows], starts, cost_rates[rows])

        def careful(row: int) -> tuple[float, float]:
            start, limit, cost_rate = starts[row], limits[row], cost_rates[row]
            if start < limit:
                return self._cycle(row, start, limit).best_for_old_unit(limit, cost_rate)
            cost, length = self.terms.take(row).at_once(np.asarray(start))
            return start, cost - cost_rate * length

        quick: list[Quick] = [(tabulated, ROWS_AT_ONCE)] if self._tabulates else []
        return solve_rows(self.shape, (2,), quick, careful, where=starts > 0)

    def _cycle(self, row: int, start: float, until: float) -> Cycle:
        return Cycle(self.life.take(row).given(float(start)), self.terms.take(row), until=until)

    def _table(self, rows: Rows, starts: Floats) -> ServiceTable:
        starts = np.broadcast_to(starts, math.prod(self.shape))[rows]
        return ServiceTable(self.life.take(rows).distribution, starts, take(self.terms.rate, rows))

    def _scan(
        self, rows: Rows, limit: Floats, starts: Floats = NEW, worth: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Minimise the cost rate or, given what time is ``worth``, an old unit's surplus."""
        table, terms = self._table(rows, starts), self.terms.take(rows)
        end = table.at(limit)
        span = terms.totals(end)[1]

        def curves(service: Service, row: Ints) -> tuple[Floats, Floats]:
            """The objective and its slope."""
            these = terms.take(row)
            cost, length = these.totals(service)
            if worth is None:
                return cost / length, these.slope(NEW, service.hazard, cost, length)
            # A surplus can be near 0, and never is curvesd relative to the size of the costs.
            surplus = cost + worth[row] * (span[row] - length)
            return surplus, these.slope(NEW, service.hazard, worth[row], 1.0)

        every = np.arange(limit.size)
        ages, values = best_ages(
            lambda ages, row: curves(table.at(ages, row), row)[1],
            lambda ages, row: curves(table.at(ages, row), row)[0],
            table.grid,
            curves(table.on_grid, every)[1],
            limit=limit,
            at_limit=curves(end, every)[0],
            like_never=is_like_never(end.survival),
        )
        values[terms.is_sensitive_to(terms.totals(table.at(ages))[0], SMALLEST_CHANCE)] = np.nan
        return ages, values if worth is None else values - worth * span


def _has_monotone_hazard(life: Lifetime) -> bool:
    distribution = life.distribution
    if not (isinstance(distribution, ClosedForm) and isinstance(distribution.family, Monotone)):
        return False
    # A shifted life has a failure-free period, which the table handles.
    return not distribution.support[0].all()

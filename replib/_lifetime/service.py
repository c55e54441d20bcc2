"""The service that each asset of a fleet gives up to any age, for lifetimes of any family.

A unit waits a time w, often 0, until failures can begin, and then fails after a further time t
with the density f. With the discount rate r, a payment at t is worth v(t) = exp(-r (w + t)) now,
and the time until then is worth a(t) = (1 - v(t)) / r. Three integrals of f give all the rest:

    S(t) = 1 - ∫ f,              the chance of outliving t, and S(t) v(t) discounted;
    P(t) = ∫ f v,                the discounted chance of failing by t;
    M(t) = ∫ f a + S(t) a(t),    the discounted restricted mean life.

They are taken by adaptive Gauss quadrature against log t, which makes a power law smooth, at the
start and in the tail. Each panel's error is estimated twice: from its Legendre coefficients, and
from the probability that SciPy says it holds. An asset whose panels do not settle gets NaN.
Callers silence NumPy's warnings.
"""

from typing import NamedTuple

import numpy as np

from replib._core.checks import Floats, Ints, Mask
from replib._core.fleet import Rows, take
from replib._lifetime.closed_form import ClosedForm
from replib._lifetime.families import Service
from replib._lifetime.general import General
from replib._numerics.quadrature import ROUGHNESS, gauss, panels_between, refine

ROWS_AT_ONCE = 400
#: Chances are good to ``_TOLERANCE`` of themselves or of this, whichever is greater.
SMALLEST_CHANCE = 1e-9
_TOLERANCE = 1e-11
#: If a panel's last Legendre coefficients are this share of its integral, the Gauss sum is good
#: to the tolerance, since its error goes as their square.
_SMOOTH = 2e-5
# The logs of the first cuts, in medians.
_CUTS = np.array([-46, -30, -19, -12, -7, -4, -2, -1, 0, 0.5, 1, 2, 4, 8, 16, 32, 64, 256])
_MAX_OPEN_PANELS = 64


class _Integrals(NamedTuple):
    """∫ f, ∫ f v and ∫ f a over some span of time, or the terms that add up to them."""

    probability: Floats
    discounted: Floats
    time: Floats


class ServiceTable:
    """For a flat fleet of units that are ``start`` old, with discounting at ``rate``.

    Its arrays have a line for each edge between panels, and a column for each asset.
    """

    def __init__(self, distribution: ClosedForm | General, start: Floats, rate: Floats) -> None:
        lower, upper = distribution.support
        # Discounting at 1e-200 changes nothing, and spares a rate of 0 its own formulas.
        self._start, self._origin, self._rate, self._unit = np.broadcast_arrays(
            np.atleast_1d(start),
            np.maximum(lower, start),
            np.maximum(rate, 1e-200),
            distribution.median - np.maximum(lower, 0),
        )
        self._wait, self._rows = self._origin - self._start, np.arange(self._origin.size)
        self._distribution = distribution.counted_from(self._origin)
        self._survival_at_start = self._distribution.sf(np.zeros(self._rows.size))

        cuts = np.minimum(_CUTS, np.log((upper - self._origin) / self._unit)[:, None])
        self._edges, by_panel = self._integrate(cuts)
        times = self._unit * np.exp(self._edges)
        self._survival, self._failed, self._time = self._accumulate(by_panel, times)
        #: Whether the ages past the last edge add nothing.
        self._covered = (cuts[:, -1] < _CUTS[-1]) | self._is_negligible_from(times[-1])

        ends = np.stack([self._start, self._origin])
        on_edges = self._service(self._rows, times, self._survival, self._failed, self._time, times)
        #: Ages on which each turn of the hazard shows, with a column for each asset.
        self.grid = np.vstack([ends, self._origin + times])
        self.on_grid = Service(*map(np.vstack, zip(self.at(ends), on_edges, strict=True)))

    def at(self, ages: Floats, rows: Rows = slice(None)) -> Service:
        """The service up to ``ages``, whose last axis goes with ``rows``."""
        ages, row = np.broadcast_arrays(ages, self._rows[rows])
        times, edges = np.maximum(ages, self._start[row]) - self._origin[row], self._edges[:, row]
        logs = np.clip(np.log(np.maximum(times, 0) / self._unit[row]), edges[0], edges[-1])
        line = np.maximum((edges <= logs).sum(axis=0) - 1, 0)
        last_edge, survival = self._edges[line, row], self._survival[line, row]
        since_edge = _Integrals(
            *(terms.sum(axis=-1) for terms in self._terms(row, last_edge, logs))
        )

        begun, past_table = times > 0, logs >= edges[-1]
        all_failed = past_table | (survival * np.exp(np.maximum(last_edge, 0)) < 1e-20)
        survival = np.where(all_failed, 0, np.where(begun, survival - since_edge.probability, 1))
        counts = np.where(past_table & ~self._covered[row], np.nan, begun)
        failed = (self._failed[line, row] + since_edge.discounted) * counts
        time = (self._time[line, row] + since_edge.time) * counts
        within = self._unit[row] * np.exp(logs)
        service = self._service(row, times, survival.clip(0), failed, time, within)
        return self._while_waiting(service, row, ages, ~begun & (self._wait[row] > 0))

    def _while_waiting(self, service: Service, row: Ints, ages: Floats, waiting: Mask) -> Service:
        """Before failures can begin, count from the start: w + t would cancel."""
        rate, waited = self._rate[row], np.maximum(ages - self._start[row], 0)
        time = np.where(waiting, -np.expm1(-rate * waited) / rate, service.restricted_mean)
        return service._replace(restricted_mean=time, hazard=np.where(waiting, 0, service.hazard))

    def _service(
        self, row: Ints, t: Floats, survival: Floats, failed: Floats, time: Floats, within: Floats
    ) -> Service:
        """From S, ∫ f v and ∫ f a at ``t``. The hazard is read at the time ``within`` the table."""
        survivors = self._ending_at(row, np.minimum(t, 1e300), survival)
        return Service(
            survival=survivors.discounted,
            restricted_mean=time + survivors.time,
            failed=failed,
            hazard=np.where(survival > 1e-15, self._density(row, within) / survival, np.nan),
        )

    def _ending_at(self, row: Ints, times: Floats, chance: Floats) -> _Integrals:
        """What a chance of ending at each time adds: itself, times v, and times a."""
        rate = self._rate[row]
        exponent = -rate * (self._wait[row] + times)
        return _Integrals(
            probability=chance,
            discounted=chance * np.exp(exponent),
            time=chance * (-np.expm1(exponent) / rate),
        )

    def _density(self, row: Ints, times: Floats) -> Floats:
        pdf = self._distribution.each(lambda values: take(values, row)).pdf(times)
        # SciPy's densities give inf * 0 at ages so large that they have long been 0.
        return np.fmax(pdf, 0) / self._survival_at_start[row]

    def _terms(self, row: Ints, lo: Floats, hi: Floats) -> _Integrals:
        """The terms of the Gauss sums between two values of log t, along a new last axis."""
        nodes, weights = gauss(lo, hi)
        row = row[..., None]
        times = self._unit[row] * np.exp(nodes)
        return self._ending_at(row, times, self._density(row, times) * times * weights)

    def _integrate(self, cuts: Floats) -> tuple[Floats, _Integrals]:
        """The edges, padded with each asset's last, and the integrals from each one to the next."""
        (row, lo, _), sums = refine(panels_between(cuts), self._examine, lambda a, b: (a + b) / 2)
        order = np.lexsort((lo, row))
        row = row[order]
        line = np.arange(row.size) - np.searchsorted(row, row)
        edges = np.tile(cuts[:, -1], (line.max(initial=0) + 2, 1))
        edges[line, row] = lo[order]
        by_panel = np.zeros((len(sums), *edges[1:].shape))
        by_panel[:, line, row] = sums[:, order]
        return edges, _Integrals(*by_panel)

    def _accumulate(self, by_panel: _Integrals, times: Floats) -> tuple[Floats, Floats, Floats]:
        """S, ∫ f v and ∫ f a at each edge. The chances outside the edges come from SciPy."""
        by_first_edge, by_origin = self._distribution.cdf(times[0] * [[1], [0]])
        early_chance = (by_first_edge - by_origin) / self._survival_at_start
        early = self._ending_at(self._rows, times[0], early_chance)
        late_chance = self._distribution.rough_sf(times[-1]) / self._survival_at_start
        # Summed from the far end, a small chance of survival keeps its digits.
        survival = np.vstack([by_panel.probability, late_chance])[::-1].cumsum(axis=0)[::-1]
        failed = np.vstack([early.discounted, by_panel.discounted]).cumsum(axis=0)
        time = np.vstack([early.time, by_panel.time]).cumsum(axis=0)
        adds_up = abs(early_chance + survival[0] - 1) < _TOLERANCE
        return survival, np.where(adds_up, failed, np.nan), np.where(adds_up, time, np.nan)

    def _is_negligible_from(self, time: Floats) -> Mask:
        per_log_time = (
            self._ending_at(self._rows, time, self._density(self._rows, time)).time * time
        )
        return np.asarray(per_log_time < 1e-15 * self._time[-1])

    def _examine(self, row: Ints, lo: Floats, hi: Floats) -> tuple[Floats, Mask]:
        """Each panel's integrals, and whether to split it."""
        terms = self._terms(row, lo, hi)
        sums = _Integrals(*(np.einsum("...i->...", part) for part in terms))
        rough = (
            _is_unresolved(terms.probability, sums.probability, scale=1)
            | _is_unresolved(terms.discounted, sums.discounted, scale=1)
            | _is_unresolved(terms.time, sums.time, scale=self._unit[row])
            | self._misses_probability(row, lo, hi, sums.probability)
        )
        hopeless = (hi - lo < 1e-14) | (np.bincount(row)[row] > _MAX_OPEN_PANELS)
        return np.where(rough & hopeless, np.nan, sums), rough & ~hopeless

    def _misses_probability(self, row: Ints, lo: Floats, hi: Floats, probability: Floats) -> Mask:
        """Whether a panel holds another probability than SciPy's, or too much of what is left."""
        distribution = self._distribution.each(lambda values: take(values, row))
        first, last = distribution.rough_sf(self._unit[row] * np.exp([lo, hi]))
        mismatch = abs(first - last - probability * self._survival_at_start[row])
        differs = mismatch > 2e-15 + 2e-12 * np.minimum(first, 1 - last)
        # Survival inside a panel is a difference, so it must not fall too far.
        falls_far = (last < 1e-3 * first) & (first > 1e-13 * self._survival_at_start[row])
        return np.asarray(differs | falls_far)


def _is_unresolved(terms: Floats, integral: Floats, scale: Floats | float) -> Mask:
    """Whether the integrand's last two Legendre coefficients are too large to trust the sum."""
    coefficients = abs(terms @ ROUGHNESS)
    excess = coefficients[..., 0] + coefficients[..., 1] - _SMOOTH * integral
    return np.asarray(excess / scale > _TOLERANCE * SMALLEST_CHANCE)

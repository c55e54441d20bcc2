"""The expected failures M(t) when a repair at the real age s leaves the virtual age q s.

A machine that has failed by time t has had a last failure, at some s, and has survived since:

    F(t) = ∫_0^t S(t | s) dM(s),    S(t | s) = exp(H(q s) - H(q s + t - s)).

This Volterra equation of the first kind is solved by collocation (Brunner, *Collocation Methods
for Volterra Integral and Related Functional Differential Equations*, 2004). The rate M' is a
polynomial on each step, chosen so that the equation holds at the step's Radau points, and a step
is as long as its last coefficients allow. It may therefore hold any number of failures.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from replib._core.checks import Floats, Ints
from replib._core.errors import AccuracyError
from replib._lifetime.lifetime import Lifetime
from replib._numerics.quadrature import equal_parts, gauss, legendre_on_panels, panels_between
from replib._renewal.repair_process import EverOlder
from replib._renewal.virtual_age import cumulative_hazard_between

_TERMS = 8
_RADAU = np.append(np.real(legendre.legroots([0] * (_TERMS - 1) + [-1, 1]))[:-1], 1)
#: Turns a Legendre series into that of its integral from -1.
_INTEGRAL = legendre.legint(np.eye(_TERMS), lbnd=-1)
#: For the last coefficients of a step. The error in M is far smaller than they are.
_RTOL = 1e-6
_MAX_STEPS = 3000
#: A chance, and a cumulative hazard, beyond which nothing more is resolved.
_RARE, _CERTAIN = 1e-8, 36
#: Times since the last repair, in units of the time between failures, where S needs a new panel.
_GAPS = np.array([1, 3, 7, 14, 24, _CERTAIN])


class FirstKind(EverOlder):
    """M and its slope for Kijima's first model. The steps are taken as they are asked for."""

    def __init__(self, life: Lifetime, age_kept: float) -> None:
        super().__init__(life)
        self._kept = age_kept
        ages = life.edges[life.cdf(life.edges) > _RARE]
        self._landmarks = np.append(life.lower, ages)
        #: From this time on, a repair leaves the machine past the end of a bounded life.
        self._end = life.upper / age_kept
        self._ends, self._totals = [life.lower], [0.0]
        #: For each step, the Legendre coefficients of M'.
        self._rates: list[Floats] = []
        self._width = ages[0] - life.lower

    def __call__(self, times: Floats) -> tuple[Floats, Floats]:
        first, endless = self._life.cdf(times), times >= self._end
        failures = np.where(endless, np.inf, first)
        rates = np.where(endless, np.inf, self._life.pdf(times))
        # A second failure is negligible while the first is rare.
        if (solved := (first > 100 * _RARE) & ~endless).any():
            ends = self._ends_up_to(times[solved].max())
            step, basis = legendre_on_panels(ends, times[solved, None], _TERMS + 1)
            terms, basis = np.array(self._rates)[step], basis[:, 0]
            within = np.diff(ends)[step] / 2 * np.vecdot(basis @ _INTEGRAL, terms)
            failures[solved] = np.array(self._totals)[step] + within
            rates[solved] = np.vecdot(basis[:, :-1], terms)
        return failures, rates

    def grid(self, first: float, last: float) -> Floats:
        """Times up to ``last`` or beyond, so many in each step that no wave of M can hide."""
        return np.append(self._life.grid, equal_parts(self._ends_up_to(last), 4 * _TERMS))

    def _ends_up_to(self, time: float) -> Floats:
        while self._ends[-1] < time:
            self._advance()
        return np.array(self._ends)

    def _advance(self) -> None:
        """Take one step, shortening it until it is accurate."""
        start, total = self._ends[-1], self._totals[-1]
        # M' jumps where a bounded life ends.
        corner = self._life.upper if start < self._life.upper else (start + self._end) / 2
        while len(self._rates) < _MAX_STEPS:
            end = min(start + max(self._width, 1e-12 * start), corner)
            terms, width = self._collocate(start, end), end - start
            error = width * abs(terms[-2:]).sum() / _TERMS
            allowed = _RTOL * (total + width * abs(terms[0]))
            change = 0.8 * (allowed / max(error, 1e-9 * allowed)) ** (1 / _TERMS)
            if not math.isfinite(change):
                break
            # The first step holds next to nothing, and its rate may be infinite.
            if error <= allowed or not self._rates or width < 2e-12 * start:
                self._width = width * max(change, 0.5)
                self._ends.append(end)
                self._totals.append(total + width * terms[0])
                self._rates.append(terms)
                return
            self._width = width * max(change, 0.2)
        raise AccuracyError(
            f"the expected failures cannot be computed accurately past age {start:.6g}: that "
            "spans too many failures, or the lifetime is too sharp"
        )

    def _collocate(self, start: float, end: float) -> Floats:
        """The coefficients of M' from ``start`` to ``end``, given M' before it."""
        times = start + (end - start) * (1 + _RADAU) / 2
        row, repairs, weights = self._quadrature(times)
        weights = weights * np.exp(-self._exposure(repairs, times[row, None]))
        step, basis = legendre_on_panels(np.array([*self._ends, end]), repairs, _TERMS)

        # What each coefficient of each step adds to the integral at each time.
        adds = np.zeros((_TERMS, len(self._ends), _TERMS))
        np.add.at(adds, (row, step), np.einsum("pn,pnk->pk", weights, basis))
        past = adds[:, :-1].reshape(_TERMS, -1) @ np.ravel(self._rates)
        return np.asarray(np.linalg.lstsq(adds[:, -1], self._life.cdf(times) - past)[0])

    def _exposure(self, repair: Floats, time: Floats) -> Floats:
        """The cumulative hazard from a repair to a later time: -log S(time | repair)."""
        age = self._kept * repair
        return cumulative_hazard_between(self._life, age, age + (time - repair))

    def _quadrature(self, times: Floats) -> tuple[Ints, Floats, Floats]:
        """Panels for the time of the last repair: the index of their time, their nodes and weights.

        Panels end with the steps, and where the virtual age, then or now, passes a landmark.
        """
        life, kept, time = self._life, self._kept, times[:, None]
        with np.errstate(all="ignore"):
            kinds = (
                np.array(self._ends) + 0 * time,
                self._landmarks / kept + 0 * time,
                (time - self._landmarks) / (1 - kept),
                time - _GAPS / life.hazard(kept * time),
                time,
            )
        cuts = np.sort(np.clip(np.hstack(kinds), life.lower, time))
        row, lo, hi = panels_between(cuts)
        matters = self._exposure(hi, times[row]) < _CERTAIN
        return row[matters], *gauss(lo[matters], hi[matters])

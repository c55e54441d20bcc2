"""The 0-1 knapsack problem: the items of greatest total gain whose prices fit in a budget.

Fill the budget in order of gain per price, and call the first item that does not fit *critical*.
With the fraction of it that fits, the gain is Dantzig's upper bound. The method has three steps:

1. Solve exactly for the few items around the critical one, which gives a very good set.
2. Fix each item whose reversal alone would take the bound below that set's gain.
3. Search the items that are left by branch and bound.

The problem is NP-hard, so step 3 is cut short when hundreds of items have nearly the same gain per
price. The set is then improved by exchanges, and comes with the gap to an upper bound.
``scipy.optimize.milp`` will not do, because it takes 0.9999996 of an item for a whole one.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from replib._core.checks import Floats, Ints, Mask
from replib._numerics.quadrature import EPS

#: Sets whose gains differ by this share of what is gained, or of what is not, are equally good.
_TIE = 1e-12
#: Meeting in the middle solves this many items with 2 ** 18 states on each side, at worst.
_FEW_ITEMS = 36
_CORE_ITEMS = 24
#: The search is cut short when it holds so many states at once, or has made so many in all.
_MAX_STATES, _MAX_WORK = 2**19, 10_000_000


class Packing(NamedTuple):
    chosen: Mask
    #: How much more another set could gain. It is 0 unless the search was cut short.
    gap: float


def fits(price: Floats, budget: float) -> bool:
    """Whether the budget pays for all the items."""
    return bool(price.sum() <= _with_rounding(budget, price.size))


def best_set(gain: Floats, price: Floats, budget: float, required: Mask | bool = False) -> Packing:
    """The best set that has the ``required`` items, which must fit. Of like items, the first.

    An item with a negative gain is taken only if it is required.
    """
    left = max(_with_rounding(budget, price.size) - np.sum(price, where=required), 0.0)
    chosen = required | ((gain >= 0) & (price <= left))
    competing = chosen & (price > 0) & np.logical_not(required)
    if price[competing].sum() <= left:
        return Packing(chosen, 0.0)
    chosen[competing], gap = _best_of_competing(gain[competing], price[competing], left)
    return Packing(chosen, gap)


def _with_rounding(budget: float, items: int) -> float:
    """A sum of prices may round up by this much: three items at 0.1 fit in 0.3."""
    return budget * (1 + (8 + items) * EPS)


def _best_of_competing(gain: Floats, price: Floats, budget: float) -> Packing:
    price, budget = _in_whole_coins(price, budget)
    kinds, kind, alike = np.unique(
        np.column_stack([gain, price]), axis=0, return_inverse=True, return_counts=True
    )
    bundle_kind, bundle_size = _bundles(alike)
    order = np.argsort(-(kinds[:, 0] / kinds[:, 1])[bundle_kind], kind="stable")
    bundle_kind, bundle_size = bundle_kind[order], bundle_size[order]
    bundle_gain, bundle_price = kinds[bundle_kind].T * bundle_size
    taken, gap = _solve(_Problem(bundle_gain, bundle_price, budget))
    wanted = np.bincount(bundle_kind[taken], bundle_size[taken], alike.size)
    chosen = _rank_among_equals(kind) < wanted[kind]
    problem = _Problem(gain, price, budget)
    if gap:
        chosen = _exchanged(problem, chosen)
        chosen = _best_among(problem, chosen, _varied_sample(problem, chosen))
        upper = min(bundle_gain[taken].sum() + gap, _cardinality_bound(problem, chosen))
        gap = max(upper - gain[chosen].sum(), 0.0)
    return Packing(_topped_up(problem, chosen), gap)


def _in_whole_coins(price: Floats, budget: float) -> tuple[Floats, float]:
    """Prices and budget in the largest coin that pays every price exactly, if there is one.

    Sums are then exact, and the bounds do not count on change that nothing can be bought with.
    """
    for unit in 1.0, price.min():
        digit = unit * 10 ** np.floor(np.log10(price.max() / unit) - 10)
        digits = np.rint(price / digit)
        if np.allclose(digits * digit, price, rtol=1e-15, atol=0):
            coin = np.gcd.reduce(digits.astype(np.int64))
            return digits / coin, float(np.floor(budget / (digit * coin)))
    return price, budget


def _bundles(counts: Ints) -> tuple[Ints, Ints]:
    """The kinds and sizes of bundles of 1, 2, 4, ... like items, which can make up any number."""
    powers = 2 ** np.arange(int(counts.max()).bit_length())
    sizes = np.clip(counts[:, None] - (powers - 1), 0, powers)
    return np.nonzero(sizes)[0], sizes[sizes > 0]


def _rank_among_equals(kind: Ints) -> Ints:
    """How many earlier items are of the same kind."""
    order, rank = np.argsort(kind, kind="stable"), np.empty_like(kind)
    rank[order] = np.arange(kind.size) - np.searchsorted(kind[order], kind[order])
    return rank


class _Problem(NamedTuple):
    gain: Floats
    price: Floats
    budget: float

    def left(self, chosen: Mask) -> float:
        return max(float(self.budget - self.price[chosen].sum()), 0.0)

    def restricted(self, chosen: Mask, free: Ints) -> "_Problem":
        """The problem of the ``free`` items alone, the others staying as ``chosen`` has them."""
        fixed = chosen.copy()
        fixed[free] = False
        return _Problem(self.gain[free], self.price[free], self.left(fixed))


def _solve(problem: _Problem) -> Packing:
    """The three steps, for items in order of gain per price."""
    gain, price, budget = problem
    items = np.arange(gain.size)
    critical, _, upper = _dantzig(gain, price, np.array(budget))
    chosen = items < critical
    if chosen.all():
        return Packing(chosen, 0.0)
    core = np.argsort(abs(items - critical))[:_CORE_ITEMS]
    chosen = _best_among(problem, chosen, core)

    loss_if_reversed = abs(gain - price * (gain[critical] / price[critical]))
    free = np.flatnonzero(loss_if_reversed <= upper * (1 + _TIE) - gain[chosen].sum())
    if free.size <= _FEW_ITEMS:
        return Packing(_best_among(problem, chosen, free), 0.0)
    chosen[free], gap = _branch_and_bound(problem.restricted(chosen, free), chosen[free])
    return Packing(chosen, gap)


def _dantzig(gain: Floats, price: Floats, room: Floats) -> tuple[Ints, Floats, Floats]:
    """Fill each ``room`` with items that are in order of gain per price.

    Returns how many fit whole, their gain, and that gain with the critical item's fraction.
    """
    spent, gained = np.append(0, price.cumsum()), np.append(0, gain.cumsum())
    whole = np.searchsorted(spent, room, side="right") - 1
    fraction = (room - spent[whole]) * np.append(gain / price, 0)[whole]
    return whole, gained[whole], gained[whole] + fraction


class _States:
    """The choices among the items decided so far, after Nemhauser and Ullmann.

    A state that spent more than another and gained no more is dropped, so both arrays ascend.
    """

    def __init__(self, problem: _Problem) -> None:
        self.spent, self.gained = np.zeros(1), np.zeros(1)
        self._problem = problem
        self._history: list[tuple[int, Ints, Mask]] = []

    def decide(self, item: int, alive: Mask | bool = True) -> None:
        """Replace the states by those that are ``alive``, each without the item and with it."""
        gain, price, budget = self._problem
        spent = np.stack([self.spent, self.spent + price[item]])
        gained = np.append(self.gained, self.gained + gain[item])
        kept = np.flatnonzero(alive & (spent <= budget))
        kept = kept[np.argsort(spent.take(kept), kind="stable")]
        kept = kept[np.diff(np.maximum.accumulate(gained[kept]), prepend=-1) > 0]
        # Of several that spent the same, the last gained most.
        kept = kept[np.diff(spent.take(kept), append=np.inf) > 0]
        self._history.append((item, kept % self.spent.size, kept >= self.spent.size))
        self.spent, self.gained = spent.take(kept), gained[kept]

    def chosen(self, state: int) -> Mask:
        """The items that a state took."""
        chosen = np.zeros(self._problem.gain.size, dtype=bool)
        for item, parent, took in reversed(self._history):
            chosen[item], state = took[state], parent[state]
        return chosen


def _best_among(problem: _Problem, chosen: Mask, free: Ints) -> Mask:
    """Choose a few ``free`` items afresh, by meeting in the middle (Horowitz and Sahni).

    Each state of one half of the items is paired with the best of the other half that still fits.
    """
    small = problem.restricted(chosen, free)
    first, second = _States(small), _States(small)
    for item in range(free.size):
        (second if item % 2 else first).decide(item)
    partner = np.searchsorted(second.spent, small.budget - first.spent, side="right") - 1
    best = int(np.argmax(first.gained + second.gained[partner]))
    chosen = chosen.copy()
    chosen[free] = first.chosen(best) | second.chosen(partner[best])
    return chosen


def _branch_and_bound(problem: _Problem, best: Mask) -> Packing:
    """Improve on the set ``best``, for items in order of gain per price.

    Each state is completed with the undecided items: in whole for a real set, and with a fraction
    for a bound. The next item to decide is the critical one of the state with the highest bound.
    """
    gain, price, budget = problem
    states, undecided = _States(problem), np.arange(gain.size)
    best_gain, total, work = gain[best].sum(), gain.sum(), 0
    while True:
        whole, lower, upper = _dantzig(gain[undecided], price[undecided], budget - states.spent)
        lower, upper = states.gained + lower, states.gained + upper
        if lower[leader := int(lower.argmax())] > best_gain:
            best, best_gain = states.chosen(leader), lower[leader]
            best[undecided[: whole[leader]]] = True
        alive = upper > best_gain + _TIE * min(best_gain, abs(total - best_gain))
        if not alive.any():
            return Packing(best, 0.0)
        work += alive.size
        if alive.size > _MAX_STATES or work > _MAX_WORK:
            return Packing(best, float(upper.max() - best_gain))
        critical = whole[upper.argmax()]
        states.decide(int(undecided[critical]), alive)
        undecided = np.delete(undecided, critical)


def _exchanged(problem: _Problem, chosen: Mask) -> Mask:
    """Exchange one item for another, the best pair first, for as long as that gains."""
    by_price = np.argsort(problem.price)
    gain, price, chosen = problem.gain[by_price], problem.price[by_price], chosen[by_price]
    ordered = _Problem(gain, price, problem.budget)
    for _ in range(gain.size):
        best_outside = np.maximum.accumulate(np.where(chosen, -np.inf, gain))
        inside = np.flatnonzero(chosen)
        reach = np.searchsorted(price, price[inside] + ordered.left(chosen), side="right") - 1
        benefit = best_outside[reach] - gain[inside]
        if not (benefit > 0).any():
            break
        pair = benefit.argmax()
        chosen[inside[pair]] = False
        chosen[np.searchsorted(best_outside, best_outside[reach[pair]])] = True
    return chosen[np.argsort(by_price)]


def _varied_sample(problem: _Problem, chosen: Mask) -> Ints:
    """A few chosen items and a few others, most of them close to the margin between the two."""
    order = np.argsort(-problem.gain / problem.price)
    sample = []
    for side in order[chosen[order]][::-1], order[~chosen[order]]:
        distances = np.geomspace(1, max(side.size, 1), _FEW_ITEMS // 2).astype(int) - 1
        places = np.maximum(distances, np.arange(distances.size))
        sample.append(side[places[places < side.size]])
    return np.unique(np.concatenate(sample))


def _cardinality_bound(problem: _Problem, chosen: Mask) -> float:
    """An upper bound that is sharp where each gain is a multiple of its price, plus a constant.

    Charge each item a toll t. A set of m items then gains t m less, and Dantzig's bound applies to
    what is left. Here m is at most the number that can fit, and at least the number that it takes
    to beat ``chosen``.
    """
    gain, price, budget = problem
    most = np.searchsorted(np.sort(price).cumsum(), budget, side="right")
    fewest = 1 + np.searchsorted(np.sort(gain)[::-1].cumsum(), gain[chosen].sum(), side="right")

    def bound(toll: float) -> float:
        net = np.maximum(gain - toll, 0)
        order = np.argsort(-net / price)
        refund = toll * (most if toll > 0 else fewest)
        return float(refund + _dantzig(net[order], price[order], np.array(budget))[2])

    tolls = -float(gain.max()), float(gain.max())
    least = minimize_scalar(
        bound, bounds=tolls, method="bounded", options={"xatol": _TIE * tolls[1]}
    )
    return float(least.fun)


def _topped_up(problem: _Problem, chosen: Mask) -> Mask:
    """Add whatever still fits, since its gain may have been lost in the rounding of the total."""
    chosen, left = chosen.copy(), problem.left(chosen)
    spare = np.flatnonzero(~chosen & (problem.price <= left))
    for item in spare[np.argsort(-problem.gain[spare], kind="stable")]:
        if problem.price[item] <= left:
            chosen[item], left = True, left - problem.price[item]
    return chosen

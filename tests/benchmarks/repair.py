"""The models of repair and of wear beside RePyability, for time and for error in one run.

Errors are relative, against closed forms and cases solved from the definitions to ten digits.
"""

import sys
from functools import partial

import numpy as np
from scipy import stats

import replib

#: The solved cases have no more digits than this.
RESOLUTION = 1e-9
#: A Weibull's shape and scale; the price, where a repair costs 1; the age kept; Kijima's model.
#: RePyability needs a price above the cost of a repair.
REPAIRS = {
    "Imperfect repair, Kijima 1": ((2, 1000, 3, 0.5, 1), (2525.853278, 0.002869966193)),
    "Imperfect repair, Kijima 2": ((2, 7.5, 1 + 1e-12, 0.7, 2), (9.131024682, 0.2519553831)),
}
#: Cases for time alone: Weibull shapes, the age kept with Kijima's model, and the price.
SHAPES, KINDS, PRICE = (1.3, 1.6, 2, 2.5), [(0.3, 1), (0.7, 1), (0.3, 2), (0.7, 2)], 1.5
#: RePyability's overhaul makes a machine new, so it is compared where none is worth having.
ONE_PERIOD = (2, 3, 20), (3 * 20**0.5, 2 * 20**0.5 / 3)
#: RePyability prices a plan but does not optimise it. It inspects by the calendar and not by age,
#: which is the same here, since next to no unit fails.
WEAR = (0.002, 0.00014, 10, 0.01, 1, 8, 1000.0, 5.0), (0.0003413115513,)


def our_repair(shape, scale, price, age_kept, kijima):
    best = replib.ImperfectRepair(
        lifetime=stats.weibull_min(shape, scale=scale),
        replacement_cost=price,
        repair_cost=1,
        age_kept=age_kept,
        kijima=kijima,
    ).optimize()
    return best.cost_rate, best.interval


def peer_policy(process, price, histories=None):
    from repyability import Repairable

    unit = Repairable(process)
    unit.set_repair_and_overhaul_costs(cr=1, co=price)
    best = unit.optimal_overhaul_policy(seed=1, mc_samples=histories)
    return best.cost_rate, best.interval


def peer_repair(shape, scale, price, age_kept, kijima, histories=None):
    from surpyval import Weibull
    from surpyval.recurrent import GeneralizedRenewal

    process = GeneralizedRenewal.from_params(
        [scale, shape], age_kept, kijima="i" * kijima, dist=Weibull
    )
    return peer_policy(process, price, histories)


def our_overhaul(shape, scale, price):
    best = replib.Overhaul(
        lifetime=stats.weibull_min(shape, scale=scale),
        repair_cost=1,
        overhaul_cost=0.7 * price,
        replacement_cost=price,
        age_kept=0.7,
    ).optimize()
    return best.cost_rate, best.interval


def peer_overhaul(shape, scale, price):
    from surpyval.recurrent import CrowAMSAA

    return peer_policy(CrowAMSAA.from_params([scale, shape]), price)


def our_wear(rate, variance, level, inspection, planned, failure, interval, limit):
    unit = replib.ConditionBased(
        wear_rate=rate,
        wear_variance=variance,
        failure_level=level,
        inspection_cost=inspection,
        planned_cost=planned,
        failure_cost=failure,
    )
    return (unit.cost_rate(interval, limit),)


def peer_wear(rate, variance, level, inspection, planned, failure, interval, limit):
    from repyability import RepairableRBD
    from surpyval.degradation import GammaProcessModel

    life = GammaProcessModel(alpha=rate**2 / variance, beta=rate / variance, threshold=level)
    policy = {"policy": "condition", "interval": interval, "level": limit, "cost": planned}
    part = {"reliability": life, "repairability": "instant", "repair_cost": failure}
    part["preventive"] = policy | {"inspection_cost": inspection}
    plant = RepairableRBD([("in", "part"), ("part", "out")], {"part": part})
    return (plant.cost(t_simulation=200 * level / rate, mc_samples=10, seed=1).cost_rate,)


def repair_and_wear(seconds, table):
    work = [(name, *case, our_repair, peer_repair) for name, case in REPAIRS.items()]
    work.append(("Overhaul, one period", *ONE_PERIOD, our_overhaul, peer_overhaul))
    work.append(("Wear, the cost of one plan", *WEAR, our_wear, peer_wear))
    rows = [
        ["Work", "Library", "Time, ms", "Time ÷ replib's", "Error in cost", "Error in interval"]
    ]
    for name, arguments, solved, ours, theirs in work:
        tasks = {"replib": partial(ours, *arguments), "repyability": partial(theirs, *arguments)}
        if theirs is peer_repair:
            # By default it simulates 1,000 histories.
            tasks["repyability, 10,000 histories"] = partial(theirs, *arguments, 10_000)
        errors = {key: abs(np.divide(task(), solved[::-1]) - 1) for key, task in tasks.items()}
        if errors["replib"].max() > 1e-6:
            sys.exit(f"{name}: replib is wrong by {errors['replib'].max():.1e}")
        # One simulation of wear takes seconds.
        times = seconds(*tasks.values(), rounds=1 if theirs is peer_wear else 5)
        for library, spent in zip(tasks, times, strict=True):
            shown = [f"{e:.0e}" if e > RESOLUTION else "<1e-09" for e in errors[library]]
            timing = f"{spent * 1e3:,.1f}", f"{spent / times[0]:.1f}"
            rows.append([name * (library == "replib"), library, *timing, *[*shown, ""][:2]])
    return table(*rows)


def repair_by_shape(seconds, table):
    """RePyability's time over replib's, for more lifetimes than have been solved to ten digits."""
    rows = [["Weibull shape", *(f"Kijima {kijima}, {kept} kept" for kept, kijima in KINDS)]]
    for shape in SHAPES:
        cases = [(shape, 1, PRICE, kept, kijima) for kept, kijima in KINDS]
        times = [
            seconds(partial(our_repair, *case), partial(peer_repair, *case), rounds=3)
            for case in cases
        ]
        rows.append([shape, *(f"{theirs / ours:.1f}" for ours, theirs in times)])
    return table(*rows)

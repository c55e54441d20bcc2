"""The stock of spares, against printed answers, 40-digit sums and simulation."""

import math

import mpmath
import numpy as np
import pytest
from scipy import stats

from replib import FewFailuresWarning, SpareStock

slow = pytest.mark.slow


def store(rate=6, lead=1, holding=1, downtime=4, machines=None):
    return SpareStock(
        demand_rate=rate,
        lead_time=lead,
        holding_cost=holding,
        downtime_cost=downtime,
        machines=machines,
    )


def precise(mean, stock, machines):
    """Spares on the shelf, backorders and fill rate, from the birth and death process."""
    with mpmath.workdps(40):
        weight, sums = mpmath.mpf(1), [0] * 5
        for n in range(stock + (machines or int(2 * mean) + 200) + 1):
            waiting = max(n - stock, 0)
            running = 1 - mpmath.mpf(waiting) / machines if machines else 1
            terms = 1, max(stock - n, 0), waiting, n < stock, running
            sums = [total + weight * term for total, term in zip(sums, terms, strict=True)]
            weight *= mean * running / mpmath.mpf(n + 1)
        return float(sums[1] / sums[0]), float(sums[2] / sums[0]), float(sums[3] / sums[4])


@pytest.mark.parametrize(
    ("model", "target", "stock", "cost_rate", "fill_rate"),
    [
        (store(), None, 8, 3.570106946, 0.7439797605),  # Snyder and Shen print 8 and 3.570107.
        (store(0.0676, stats.gamma(3, scale=30), 3, 500), None, 13, 24.05616741, 0.9901858148),
        (store(2.5, 2, 10, 30), 0.99, 12, 70.1215696, 0.9945469081),
        (store(3, 1.5, 20, 45, machines=4), None, 4, 39.61450047, 0.4780734536),
    ],
)
def test_reference_optima(model, target, stock, cost_rate, fill_rate):
    best = model.optimize(fill_rate=target)
    assert (best.stock, type(best.stock), best.on_edge) == (stock, int, target is not None)
    assert (best.cost_rate, best.fill_rate) == pytest.approx((cost_rate, fill_rate), rel=1e-9)


@pytest.mark.parametrize("machines", [None, 1, 7, 300])
@pytest.mark.parametrize(
    ("mean", "stock"), [(1e-6, 0), (1e-6, 3), (4.5, 2), (4.5, 60), (300, 100), (300, 330)]
)
def test_measures_keep_their_digits_in_both_tails(mean, stock, machines):
    model = store(mean, holding=1, downtime=0, machines=machines)
    found = model.cost_rate(stock), model.backorders(stock), model.fill_rate(stock)
    assert found == pytest.approx(precise(mean, stock, machines), rel=1e-11, abs=0)


@slow
def test_no_stock_beats_the_optimum():
    rng = np.random.default_rng(0)
    stocks = np.arange(120)
    for _ in range(60):
        mean, downtime = 10 ** rng.uniform([-2, -2], [1.7, 5])
        model = store(mean, downtime=downtime, machines=rng.choice([None, 1, 2, 5, 40]))
        target = rng.choice([0, 0.5, 0.9, 0.9999])
        costs = np.where(model.fill_rate(stocks) >= target, model.cost_rate(stocks), np.inf)
        assert model.optimize(target).stock == costs.argmin()


@pytest.mark.parametrize("mean", [0.3, 5000, pytest.param(1e7, marks=slow)])
@pytest.mark.parametrize("downtime", [0.01, 1e6])
def test_the_newsvendor_rule(mean, downtime):
    best = store(mean, downtime=downtime).optimize()
    if mean < 1e7:
        assert best.stock == stats.poisson.isf(1 / (1 + downtime), mean)
    else:
        z = stats.norm.isf(1 / (1 + downtime))
        assert best.stock == pytest.approx(mean + z * mean**0.5 + (z * z - 1) / 6, abs=1)


def test_one_machine_is_erlangs_loss_system():
    chances = stats.poisson.pmf(np.arange(5), 2.5)
    assert store(2.5, machines=1).backorders(3) == pytest.approx(chances[-1] / chances.sum())


def test_without_spares_each_machine_is_alone():
    assert store(3, machines=12).backorders(0) == pytest.approx(12 * 0.25 / 1.25)


def test_a_large_fleet_is_poisson():
    assert store(machines=10**9).cost_rate(8) == pytest.approx(store().cost_rate(8), rel=1e-8)


def test_edge_cases():
    assert store(lead=0).optimize().stock == store(downtime=0).optimize().stock == 0
    assert store(lead=0).optimize(0.99).stock == 1
    assert store(holding=0, downtime=0).optimize(0.9).stock == stats.poisson.ppf(0.9, 6) + 1
    assert not store().optimize(0.5).on_edge
    assert store().cost_rate(10**12) == pytest.approx(10**12 - 6, rel=1e-15)
    assert store().fill_rate([[0, 500]]).tolist() == [[0, 1]]
    assert type(store().cost_rate(3)) is float


@slow
@pytest.mark.parametrize("machines", [None, 3])
@pytest.mark.parametrize("lead", [1.5, stats.lognorm(1, scale=1.5 / math.exp(0.5))])
def test_simulation_agrees_whatever_the_lead_times_shape(lead, machines):
    run = store(3, lead, machines=machines).simulate(stock=4, rng=1)
    exact = store(3, 1.5, machines=machines).cost_rate(4)
    assert abs(run.value - exact) < 4 * run.standard_error < 0.08 * exact
    assert run.cycles == 100_000
    assert (run.failures < run.cycles) == bool(machines)


@slow
def test_the_standard_error_allows_for_correlation():
    model = store(10)
    runs = [model.simulate(12, cycles=4000, rng=seed) for seed in range(60)]
    scores = [(run.value - model.cost_rate(12)) / run.standard_error for run in runs]
    assert 0.75 < np.std(scores) < 1.35


def test_a_simulation_that_sees_no_shortage_warns():
    with pytest.warns(FewFailuresWarning, match="shelf empty"):
        store().simulate(30, cycles=2000, rng=1)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: store(rate=0), ValueError, "demand_rate must be positive"),
        (lambda: store(rate=2e7), ValueError, "the limit is 10,000,000"),
        (lambda: store(lead=-1), ValueError, "lead_time"),
        (lambda: store(lead=[1, 2]), TypeError, "lead_time must be a single"),
        (lambda: store(lead=stats.pareto(0.9)), ValueError, "finite mean"),
        (lambda: store(holding=math.nan), ValueError, "holding_cost"),
        (lambda: store(downtime="4"), TypeError, "downtime_cost"),
        (lambda: store(machines=0), ValueError, "machines must be at least 1"),
        (lambda: store(machines=2.5), ValueError, "machines must be a whole"),
        (lambda: store().cost_rate([1, 2.5]), ValueError, "whole number, got 2.5 in row 1"),
        (lambda: store().backorders(-1), ValueError, "stock must not be negative"),
        (lambda: store().optimize(95), ValueError, "fill_rate must be below 1"),
        (lambda: store(holding=0).optimize(), ValueError, "no stock is best"),
        (lambda: store(1000).simulate(1000), ValueError, "many lead times"),
    ],
)
def test_bad_input_is_refused_by_name(call, error, message):
    with pytest.raises(error, match=message):
        call()

"""How often a study's ranges hold the truth, on simulated plants: the table in practice/study.md.

Run it as ``python tests/study/coverage.py [PLANTS]``.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from study import plants

from replib.records import read_history, study

WORLDS = {
    "20 assets, run to failure": (20, plants.Kind(2.5, 600)),
    "100 assets, replaced by age": (100, plants.Kind(3, 800, usual_age=650)),
    "30 assets, minimal repair": (30, plants.Kind(2.2, 700, 8000, 2000, minimal_repair=True)),
}


def one_plant(assets, kind, rng, folder):
    orders, legend = plants.save(plants.export({"Part": kind}, assets, 6, rng), folder)
    history = read_history(orders, plants.AS_OF, legend=legend)
    # A plant that runs to failure has no planned job to take a cost from.
    cost = None if np.isfinite(kind.usual_age) else kind.planned_cost
    found = study(history, planned_cost=cost, minimal_repair=kind.minimal_repair)
    advice = found.advice.iloc[0]
    if advice.trust == "None":
        return {"advised": False}
    year = found.budget.iloc[0]
    failures, spend = plants.next_year(kind, found.assets.age, advice.age, rng)
    held = {
        "advised": True,
        "failures": year.failures_low <= failures <= year.failures_high,
        "spend": year.spend_low <= spend <= year.spend_high,
        "last year": advice.last_year_low <= advice.last_year_failures <= advice.last_year_high,
        "age": advice.age_low <= kind.best_age <= advice.age_high,
        "extra cost": kind.cost_rate(advice.age) / kind.cost_rate(kind.best_age) - 1,
    }
    if not kind.minimal_repair:
        saving = 1 - kind.cost_rate(advice.age) / kind.cost_rate(kind.usual_age)
        held["saving"] = advice.saving_low <= saving <= advice.saving_high
    return held


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    count, rng = int(sys.argv[1]) if sys.argv[1:] else 300, np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        for name, (assets, kind) in WORLDS.items():
            results = pd.DataFrame(one_plant(assets, kind, rng, Path(folder)) for _ in range(count))
            print(name, results.astype(float).mean().round(3).to_dict(), flush=True)

"""Records with failure modes or covariates, drawn from known lifetimes."""

import numpy as np
from records.made_up import records
from scipy import stats

SEAL, BEARING = stats.weibull_min(0.7, scale=2.5), stats.weibull_min(4.5, scale=1.5)
SHAPE = 2.5


def labelled(age, failed=True, *, labels, **fields):
    labels = {header: np.array(cells, dtype=object) for header, cells in labels.items()}
    return records(age, failed, _labels=labels, **fields)


def two_modes(units, rng, *, end=1.6):
    lives = np.array([life.rvs(units, random_state=rng) for life in (SEAL, BEARING)])
    first = lives.min(axis=0)
    modes = np.where(first < end, np.array(["seal", "bearing"])[lives.argmin(axis=0)], "")
    return labelled(np.minimum(first, end), first < end, labels={"Mode": modes.tolist()})


def true_scale(load, site):
    return np.exp(1 - 0.2 * np.asarray(load) + 0.5 * (np.asarray(site) == "South"))


def load_and_site(units, rng, *, end=2.0):
    load, site = rng.uniform(2, 8, units), np.resize(["North", "South"], units)
    lives = true_scale(load, site) * rng.weibull(SHAPE, units)
    labels = {"Load": load.tolist(), "Site": site.tolist()}
    return labelled(np.minimum(lives, end), lives < end, labels=labels)

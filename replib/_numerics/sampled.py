"""The global minimum of a function that is expensive and has no slope to offer."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

from replib._core.checks import Floats


def minimize_from_samples(
    objective: Callable[[float], float], grid: Floats, values: Floats
) -> tuple[float, float]:
    """The lowest point, and its value, from the ``values`` on a positive, ascending ``grid``.

    Brent's method searches each local minimum that could be the lowest. A parabola falls below
    its lowest sample by less than the higher neighbour lies above, which rules the others out.
    """
    lowest = int(np.argmin(values))
    best = float(grid[lowest]), float(values[lowest])
    padded, ends = np.pad(values, 1, mode="edge"), np.pad(grid, 1, mode="edge")
    before, after = padded[:-2], padded[2:]
    minima = np.flatnonzero(np.isfinite(values) & (values <= before) & (values <= after))
    bounds = 2 * values[minima] - np.maximum(before, after)[minima]
    for bound, i in sorted(zip(bounds.tolist(), minima.tolist(), strict=True)):
        if bound >= best[1] * (1 - 1e-11):
            break
        with np.errstate(all="ignore"):
            found = minimize_scalar(
                objective,
                bounds=(ends[i], ends[i + 2]),
                method="bounded",
                options={"xatol": 1e-7 * grid[i]},
            )
        if found.fun < best[1]:
            best = float(found.x), float(found.fun)
    return best

"""The global minimum of a function that is expensive and has no slope to offer."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

from replib._core.checks import Floats


def lowest_dip(
    objective: Callable[[float], float], grid: Floats, values: Floats
) -> tuple[float, float]:
    """The lowest point, and its value, from the ``values`` on a positive, ascending ``grid``.

    Brent's method searches each dip that could be the lowest. A parabola's bottom lies below its
    lowest sample by less than the higher neighbour lies above, which rules the other dips out.
    """
    lowest = int(np.argmin(values))
    best = float(grid[lowest]), float(values[lowest])
    padded, ends = np.pad(values, 1, mode="edge"), np.pad(grid, 1, mode="edge")
    before, after = padded[:-2], padded[2:]
    dips = np.flatnonzero(np.isfinite(values) & (values <= before) & (values <= after))
    floors = 2 * values[dips] - np.maximum(before, after)[dips]
    for floor, dip in sorted(zip(floors.tolist(), dips.tolist(), strict=True)):
        if floor >= best[1] * (1 - 1e-11):
            break
        with np.errstate(all="ignore"):
            found = minimize_scalar(
                objective,
                bounds=(ends[dip], ends[dip + 2]),
                method="bounded",
                options={"xatol": 1e-7 * grid[dip]},
            )
        if found.fun < best[1]:
            best = float(found.x), float(found.fun)
    return best

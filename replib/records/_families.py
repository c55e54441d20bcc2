"""The families of lifetime, each as a shape and a scale, in SciPy's terms and in SurPyval's."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats


@dataclass(frozen=True)
class Family:
    """The exponential's shape is always 1."""

    scipy: Callable[[Any, Any], Any]
    surpyval_name: str
    to_surpyval: Callable[[Any, Any], tuple[Any, ...]]
    from_surpyval: Callable[..., tuple[float, float]]
    has_shape: bool = True

    @property
    def surpyval(self) -> Any:
        import surpyval

        return getattr(surpyval, self.surpyval_name)

    def log_likelihood(self, shape: Any, scale: Any, groups: list[tuple[Any, Any]]) -> Any:
        """SurPyval's terms, summed over the ages and counts of ``Records._groups``."""
        model, parameters = self.surpyval, self.to_surpyval(shape, scale)
        terms = zip((model.log_df, model.log_sf, model.log_sf), (1, 1, -1), groups, strict=True)
        return sum(sign * f(ages, *parameters) @ n for f, sign, (ages, n) in terms if ages.size)


FAMILIES = {
    "weibull": Family(
        lambda shape, scale: stats.weibull_min(shape, scale=scale),
        "Weibull",
        lambda shape, scale: (scale, shape),
        lambda alpha, beta: (beta, alpha),
    ),
    "lognormal": Family(
        lambda shape, scale: stats.lognorm(shape, scale=scale),
        "LogNormal",
        lambda shape, scale: (np.log(scale), shape),
        lambda mu, sigma: (sigma, np.exp(mu)),
    ),
    "gamma": Family(
        lambda shape, scale: stats.gamma(shape, scale=scale),
        "Gamma",
        lambda shape, scale: (shape, 1 / scale),
        lambda alpha, beta: (alpha, 1 / beta),
    ),
    "exponential": Family(
        lambda shape, scale: stats.expon(scale=scale),
        "Exponential",
        lambda shape, scale: (1 / scale,),
        lambda rate: (1.0, 1 / rate),
        has_shape=False,
    ),
}

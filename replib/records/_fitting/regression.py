"""``fit_regression``."""


class RegressionFit:
    """Not written yet."""


def fit_regression() -> None:
    raise NotImplementedError

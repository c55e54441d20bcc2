"""``fit_wear``."""


class WearFit:
    """Not written yet."""


def fit_wear() -> None:
    raise NotImplementedError

"""``fit_repair``."""


class RepairFit:
    """Not written yet."""


def fit_repair() -> None:
    raise NotImplementedError

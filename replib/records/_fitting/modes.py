"""``fit_modes``."""


class ModesFit:
    """Not written yet."""


def fit_modes() -> None:
    raise NotImplementedError

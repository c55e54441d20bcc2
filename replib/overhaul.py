"""The model ``Overhaul``."""


class Overhaul:
    """Not written yet."""


class OverhaulOptimum:
    """Not written yet."""

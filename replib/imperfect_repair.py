"""The model ``ImperfectRepair``."""


class ImperfectRepair:
    """Not written yet."""


class ImperfectRepairOptimum:
    """Not written yet."""

"""The model ``ConditionBased``."""


class ConditionBased:
    """Not written yet."""


class ConditionBasedOptimum:
    """Not written yet."""

"""The model ``FailureFinding``."""


class FailureFinding:
    """Not written yet."""


class FailureFindingOptimum:
    """Not written yet."""

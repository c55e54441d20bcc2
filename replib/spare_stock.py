"""The model ``SpareStock``."""


class SpareStock:
    """Not written yet."""


class SpareStockOptimum:
    """Not written yet."""

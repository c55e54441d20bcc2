"""From a history of work orders to advice, a due list and a budget for each part."""

from replib.records._study.result import Study
from replib.records._study.run import study

__all__ = ["Study", "study"]

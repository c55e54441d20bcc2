"""When to replace a machine, inspect it, or order its spare.

The models share one shape: build one from keywords, evaluate its objective, ``optimize()`` it,
and check it with ``simulate()``. ``read_records`` and ``fit_lifetime`` need the extra ``records``.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from replib._core.errors import AccuracyError, FewFailuresWarning, SlipWarning
from replib._core.simulation import Estimate
from replib.age_replacement import AgeReplacement, AgeReplacementOptimum, Forecast, Plan, Spending
from replib.block_replacement import BlockReplacement, BlockReplacementOptimum
from replib.condition_based import ConditionBased, ConditionBasedOptimum
from replib.economic_life import EconomicLife, EconomicLifeOptimum, KeepOrReplace
from replib.failure_finding import FailureFinding, FailureFindingOptimum
from replib.imperfect_repair import ImperfectRepair, ImperfectRepairOptimum
from replib.inspection import Inspection, InspectionOptimum
from replib.minimal_repair import MinimalRepair, MinimalRepairOptimum
from replib.overhaul import Overhaul, OverhaulOptimum
from replib.spare_ordering import SpareOrdering, SpareOrderingOptimum
from replib.spare_stock import SpareStock, SpareStockOptimum

__version__ = "0.2.0"
__all__ = [
    "AccuracyError",
    "AgeReplacement",
    "AgeReplacementOptimum",
    "BlockReplacement",
    "BlockReplacementOptimum",
    "ConditionBased",
    "ConditionBasedOptimum",
    "EconomicLife",
    "EconomicLifeOptimum",
    "Estimate",
    "FailureFinding",
    "FailureFindingOptimum",
    "FewFailuresWarning",
    "Forecast",
    "ImperfectRepair",
    "ImperfectRepairOptimum",
    "Inspection",
    "InspectionOptimum",
    "KeepOrReplace",
    "MinimalRepair",
    "MinimalRepairOptimum",
    "Overhaul",
    "OverhaulOptimum",
    "Plan",
    "SlipWarning",
    "SpareOrdering",
    "SpareOrderingOptimum",
    "SpareStock",
    "SpareStockOptimum",
    "Spending",
]

if _TYPE_CHECKING:
    from replib.records import fit_lifetime as fit_lifetime
    from replib.records import read_records as read_records
else:

    def __getattr__(name: str) -> object:
        if name in ("fit_lifetime", "read_records"):
            return getattr(_import_module("replib.records"), name)
        raise AttributeError(f"module 'replib' has no attribute {name!r}")

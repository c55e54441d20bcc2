"""From a file of failure records to a fitted lifetime and a decision.

These functions need the extra ``records``.
"""

from importlib.util import find_spec

if _missing := [
    name
    for name in ("pandas", "surpyval", "openpyxl", "python_calamine", "matplotlib", "babel")
    if find_spec(name) is None
]:
    raise ImportError(
        f"failure records need replib's extra 'records' ({', '.join(_missing)} not found). In the "
        'checkout, run: pip install ".[records]"; or, with the wheel: '
        'pip install "path/to/the.whl[records]"'
    )

from replib.records._advice.decision import recommend
from replib.records._advice.recommendation import Recommendation
from replib.records._advice.register import read_register, save_table
from replib.records._fitting.check import FitCheck
from replib.records._fitting.delay import DelayFit, fit_delay
from replib.records._fitting.lifetime import compare_families, fit_lifetime
from replib.records._fitting.lifetime_fit import LifetimeFit
from replib.records._fitting.modes import ModesFit, fit_modes
from replib.records._fitting.regression import fit_regression
from replib.records._fitting.regression_fit import RegressionFit
from replib.records._fitting.repair import RepairFit, fit_repair
from replib.records._fitting.trend import Trend, trend_test
from replib.records._fitting.wear import WearFit, fit_wear
from replib.records._history import History
from replib.records._readers import propose_legend, read_history, read_records
from replib.records._reading.legend import Legend
from replib.records._records import Records
from replib.records._study import Study, study

__all__ = [
    "DelayFit",
    "FitCheck",
    "History",
    "Legend",
    "LifetimeFit",
    "ModesFit",
    "Recommendation",
    "Records",
    "RegressionFit",
    "RepairFit",
    "Study",
    "Trend",
    "WearFit",
    "compare_families",
    "fit_delay",
    "fit_lifetime",
    "fit_modes",
    "fit_regression",
    "fit_repair",
    "fit_wear",
    "propose_legend",
    "read_history",
    "read_records",
    "read_register",
    "recommend",
    "save_table",
    "study",
    "trend_test",
]

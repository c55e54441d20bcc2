"""Arrays are paired by position, so pandas arguments must have the same labels in the same order.

They are not put in order here, because results are plain arrays: whoever read them against the
other argument's order would get the wrong rows.
"""

import sys
from typing import TYPE_CHECKING, Any

from replib._core.errors import SlipWarning, warn

if TYPE_CHECKING:
    import pandas as pd

#: For each labelled axis, counted from the last as broadcasting does, who labelled it, and how.
Labels = dict[int, tuple[str, "pd.Index[Any]"]]


def common_labels(*known: Labels, **arguments: object) -> Labels:
    """The labels that the arguments share with each other and with those already ``known``."""
    common: Labels = {}
    for labels in (*known, *(labels_of(name, value) for name, value in arguments.items())):
        for axis, (name, index) in labels.items():
            if axis in common:
                _check_agreement(*common[axis], name, index)
            if axis not in common or _says_more(index, common[axis][1]):
                common[axis] = name, index
    return common


def labels_of(name: str, value: object) -> Labels:
    """The labels of a Series or a DataFrame. Anything else has none."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(value, pandas.Series | pandas.DataFrame):
        return {}
    return {axis: (name, index) for axis, index in enumerate(value.axes, start=-value.ndim)}


def _check_agreement(
    name: str, index: "pd.Index[Any]", other_name: str, other: "pd.Index[Any]"
) -> None:
    # One entry stands for all, and other unequal lengths are refused as shapes.
    if len(index) != len(other) or index.equals(other):
        return
    row, label, other_label = _first_difference(index, other)
    if row is None:
        return
    problem = (
        f"the labels of {name} and {other_name} disagree: row {row} is {label!r} in the first and "
        f"{other_label!r} in the second"
    )
    remedy = "put them in one order, as b.loc[a.index] does, or pass .to_numpy() to go by position"
    if _is_only_numbered(index, beside=other) or _is_only_numbered(other, beside=index):
        warn(f"{problem}. One has only row numbers, so they go by position: {remedy}", SlipWarning)
    else:
        raise ValueError(f"{problem}; {remedy}")


def _first_difference(
    index: "pd.Index[Any]", other: "pd.Index[Any]"
) -> tuple[int | None, object, object]:
    """Its row and the two labels. There is none if the indexes differ only in their type."""
    for row, (label, other_label) in enumerate(zip(index.tolist(), other.tolist(), strict=True)):
        if repr(label) != repr(other_label):
            return row, label, other_label
    return None, None, None


def _is_only_numbered(index: "pd.Index[Any]", *, beside: "pd.Index[Any]") -> bool:
    """Whether it has pandas' default 0, 1, 2, ..., which cannot be meant to match names."""
    return beside.dtype.kind not in "iuf" and index.tolist() == list(range(len(index)))


def _says_more(index: "pd.Index[Any]", other: "pd.Index[Any]") -> bool:
    return len(index) > len(other) or (
        len(index) == len(other) and _is_only_numbered(other, beside=index)
    )

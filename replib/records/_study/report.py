"""The findings as one page that needs no other file."""

import io
import math
from base64 import b64encode
from collections.abc import Callable
from importlib.resources import files

from jinja2 import Environment, StrictUndefined
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from replib.records._records import with_unit
from replib.records._study import summary
from replib.records._study.findings import Findings, inputs
from replib.records._study.outlook import RANGE_LEVEL
from replib.records._study.part import Part

#: The page lists so many jobs of a kind, and the workbook all of them.
_MOST_JOBS = 200
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "replib",
    "font.size": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}


def report(findings: Findings) -> str:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(
        amount=summary.amount,
        exact=lambda cost: with_unit(cost, None),
        whole="{:,.0f}".format,
        percent=summary.percent,
        age=lambda age: with_unit(float(f"{age:.3g}"), findings.history.unit),
        picture=_picture,
    )
    template = files(__package__).joinpath("report.html.jinja").read_text(encoding="utf-8")
    units, gap = findings.plan
    jobs = units[units["state"] != "not due"]
    chosen = jobs["chosen"].astype(bool)
    return environment.from_string(template).render(
        findings=findings,
        parts=sorted(findings.parts, key=_money_saved, reverse=True),
        as_of=findings.history._as_of,
        summary=summary,
        inputs=inputs,
        to_do=jobs[chosen],
        put_off=jobs[~chosen],
        gap=gap,
        most_jobs=_MOST_JOBS,
        range_level=RANGE_LEVEL,
    )


def _money_saved(part: Part) -> float:
    gain = summary.saving(part)
    return -math.inf if gain is None else gain.a_year or gain.share


def _picture(plot: Callable[[Axes], object]) -> str:
    """A plot as an address that holds the whole image."""
    drawing = io.BytesIO()
    with style.context(["default", _STYLE]):
        figure = Figure(figsize=(5.3, 3.7))
        figure.subplots_adjust(left=0.14, right=0.95, bottom=0.14, top=0.86)
        plot(figure.add_subplot())
        figure.savefig(drawing, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{b64encode(drawing.getvalue()).decode()}"

"""One look for the book's figures."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.axes import Axes

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, GREY = COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#666666",
)


def use_style() -> None:
    """Set Matplotlib's defaults: large type for phones, and a white card for dark pages."""
    plt.style.use(
        {
            "figure.figsize": (6.0, 3.6),
            "figure.dpi": 130,
            "figure.facecolor": "white",
            "figure.constrained_layout.use": True,
            "font.size": 11.5,
            "axes.prop_cycle": cycler(color=COLOURS),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.grid": True,
            "axes.axisbelow": True,
            "grid.color": "#e6e6e6",
            "lines.linewidth": 2,
            "legend.frameon": False,
        }
    )


def mark_optimum(
    ax: Axes, x: float, y: float, label: str = "", *, offset: tuple[float, float] = (0, 12)
) -> None:
    """Put a dot on the optimum, with a label ``offset`` points away."""
    ax.plot([x], [y], "o", color=RED, markersize=8, markeredgecolor="white", zorder=5)
    ax.annotate(label, (x, y), xytext=offset, textcoords="offset points", ha="center")


def timeline(
    ax: Axes,
    spans: Sequence[tuple[float, float, str, str]],
    events: Mapping[float, str] | None = None,
    *,
    row: float = 0,
) -> None:
    """Sketch one cycle: ``(start, end, label, colour)`` bars, with labelled events above them.

    Several cycles can share the axes, one ``row`` each, counted from the top.
    """
    y = -row
    for start, end, label, colour in spans:
        ax.barh(y, end - start, left=start, height=0.3, color=colour, alpha=0.3, edgecolor="white")
        ax.text((start + end) / 2, y, label, ha="center", va="center")
    for time, label in (events or {}).items():
        ax.plot([time, time], [y - 0.15, y + 0.25], color="black", linewidth=1.2)
        ax.text(time, y + 0.28, label, ha="center", va="bottom")
    ax.set_ylim(y - 0.25, 0.7)
    ax.set_axis_off()

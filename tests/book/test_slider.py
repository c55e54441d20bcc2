import base64
import math

import numpy as np
import pytest

from replib.book import Curve, slider
from sitebuild.sliders import PLOTLY

AGES = np.linspace(0.5, 4, 8)
LABELS = {"parameter": "Cost", "x_label": "Age", "y_label": "Cost rate", "alt": "Cost curves"}


def cost(c, **changes):
    fields = {"x": AGES, "y": AGES + c / AGES, "best_x": c**0.5, "best_y": 2 * c**0.5}
    return Curve(**fields | changes)


@pytest.fixture
def shown(monkeypatch):
    bundle = {}
    monkeypatch.setattr("replib.book._slider.display", lambda data, raw: bundle.update(data))
    return bundle


@pytest.mark.slow
def test_each_step_holds_its_own_curve_and_optimum(shown):
    slider(cost, [1, 4, 9], start=9, **LABELS)
    figure = shown[PLOTLY]
    (control,) = figure["layout"]["sliders"]
    for c, step in zip([1, 4, 9], control["steps"], strict=True):
        assert step["args"][0]["y"][0] == pytest.approx(AGES + c / AGES)
        assert step["args"][0]["x"][1] == [math.sqrt(c)]
    assert control["active"] == 2
    assert figure["data"][-1]["x"] == [3]
    assert base64.b64decode(shown["image/png"]).startswith(b"\x89PNG")


@pytest.mark.slow
def test_the_axes_hold_every_optimum_even_against_a_given_range(shown):
    slider(cost, [1, 4, 25], y_range=(3, 5), **LABELS)
    layout = shown[PLOTLY]["layout"]
    assert layout["xaxis"]["range"][1] > 5
    assert layout["yaxis"]["range"][0] < 2 < 10 < layout["yaxis"]["range"][1]


@pytest.mark.slow
def test_colab_gets_html_that_draws_itself(shown):
    slider(cost, [1, 4], **LABELS)
    assert "Plotly.newPlot" in shown["text/html"]
    assert '"sliders"' in shown["text/html"]


@pytest.mark.slow
def test_never_draws_no_dot_and_says_so(shown):
    slider(lambda c: cost(c, best_x=math.inf), [1, 4], **LABELS)
    assert shown[PLOTLY]["data"][-1]["x"] == [None]
    assert "never" in shown[PLOTLY]["layout"]["title"]["text"]


@pytest.mark.parametrize(
    ("curve", "options", "message"),
    [
        (cost, {"values": [1]}, "at least two"),
        (cost, {"start": 2}, "start must be one of the values, got 2"),
        (lambda c: cost(c, y=[1, 2]), {}, "as long as each other.*at Cost = 1"),
        (lambda c: cost(c, y=AGES * math.nan), {}, "no finite point"),
        (lambda c: cost(c, best_y=math.nan), {}, "optimum is"),
        (lambda c: cost(c, y={str(c): AGES}), {}, "same labels"),
    ],
)
def test_bad_input(curve, options, message):
    with pytest.raises(ValueError, match=message):
        slider(curve, **{"values": [1, 4], **LABELS, **options})

"""What a chart puts in a notebook. tests/book/test_site.py sees it in a browser."""

import json
import re

import altair as alt
import pandas as pd
import pytest

from dmeands.report import charts
from dmeands.report.folder import BUILD_VARIABLE


@pytest.fixture(autouse=True)
def shown(monkeypatch):
    bundles = []
    monkeypatch.setattr("dmeands.report.page._display", lambda b, _=None: bundles.append(b))
    monkeypatch.setattr("vl_convert.vegalite_to_png", lambda *_, **__: b"still")
    monkeypatch.setattr(charts, "chart_script", lambda: "the script")
    return bundles


def points(values):
    return alt.Chart(pd.DataFrame({"x": values})).mark_point().encode(x="x:N")


def test_any_number_of_rows_is_kept_and_altair_s_own_limit_stays(shown):
    chart = points(["</script><!--"] * 6000)
    charts.show_chart(chart, "Points.", alt='"Many"')
    text = re.search('application/json">(.*?)</script>', shown[0]["text/html"])[1]
    assert list(json.loads(text)["datasets"].values()) == [[{"x": "</script><!--"}] * 6000]
    assert 'alt="&quot;Many&quot;"' in shown[0]["text/html"]
    with pytest.raises(alt.MaxRowsError):
        chart.to_dict()


def test_a_missing_value_is_json_s_null(shown):
    charts.show_chart(points(pd.Series([0.5, float("nan")], dtype=object)), "", alt="")
    assert '[{"x":0.5},{"x":null}]' in shown[0]["text/html"]


def test_only_outside_a_build_does_the_output_carry_the_script(shown, monkeypatch):
    charts.show_chart(points([1]), "", alt="")
    monkeypatch.setenv(BUILD_VARIABLE, json.dumps({"workers": 1}))
    charts.show_chart(points([1]), "", alt="")
    assert ["the script" in bundle["text/html"] for bundle in shown[::2]] == [True, False]


def test_a_heavy_chart_gets_a_warning():
    with pytest.warns(UserWarning, match=r"adds 2\.1 MB"):
        charts.show_chart(points(["x" * 2_100_000]), "", alt="")


def test_only_a_slider_of_a_chart_can_be_played():
    chart = points([1]).add_params(alt.param("step", bind=alt.binding_range(min=0, max=3)))
    with pytest.raises(ValueError, match=r"one of \['step'\]: 'time'"):
        charts.show_chart(chart, "", alt="", play="time")
    with pytest.raises(ValueError, match="needs an Altair chart, not a DataFrame"):
        charts.show_chart(pd.DataFrame(), "", alt="")

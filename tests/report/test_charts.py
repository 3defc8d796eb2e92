"""What a chart puts in a notebook. tests/book/test_site.py sees it in a browser."""

import io
import json
import re
import subprocess
import sys

import altair as alt
import pandas as pd
import pytest
from PIL import Image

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


def test_a_still_names_the_first_values_of_its_controls(monkeypatch):
    Image.new("RGB", (900, 50), "white").save(blank := io.BytesIO(), "png")
    monkeypatch.setattr("vl_convert.vegalite_to_png", lambda *_, **__: blank.getvalue())
    radio = alt.binding_radio(options=[0.1, 1], labels=["10%", "all"], name="Redrawn ")
    spec = points([1]).add_params(alt.param("share", value=0.1, bind=radio)).to_dict()
    assert list(charts._first_settings(spec)) == ["Redrawn: 10%"]
    still = Image.open(io.BytesIO(charts._still(spec))).convert("L")
    assert still.crop((0, 50, *still.size)).getextrema()[0] < 100


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on address space")
def test_under_a_limit_on_address_space_a_chart_says_why_it_has_no_still():
    code = """
import os, resource
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_AS, (8_000_000 * 1024,) * 2)
import altair as alt
from dmeands.report import show_chart
show_chart(alt.Chart(alt.Data(values=[{"x": 1}])).mark_point(), "Shown.", alt="A point")
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.returncode == 0 and "Shown." in run.stdout
    assert "ulimit -v 8000000" in run.stderr and "ulimit -v unlimited" in run.stderr

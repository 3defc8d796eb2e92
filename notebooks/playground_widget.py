"""The playground: controls for a small experiment, and a picture that follows them."""

import base64
import html
import io
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import ipywidgets
import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from dmeands import ALGORITHMS, DynamicKnapsack, algorithm, generate
from dmeands.report import STYLE, WIDTH, draw_traces, label, measure_traces, summarise_traces

_RANDOM = "random, as in the paper"
_SIZES = ("objectives", "items", "changes", "severity")
_TICKED = ("d-meands-md", "d-meands", "dnsga2-star")
_BUDGETS = (2_000, 5_000, 10_000, 20_000, 50_000, 100_000, 200_000, 500_000)
_POINTS = 36  # On each line. Their hypervolumes can cost more than the search.
_ALT = "Hypervolume and size of the front over time, with a line for each algorithm."
_PIXELS = 700


class Playground:
    """Display it in Jupyter. Where no Python is running, it shows a picture and no controls.

    `problems` are offered by name beside the random instances, and `start` is the one to open on.
    `controls` and `algorithms` hold the widgets by name.
    """

    def __init__(
        self, problems: Mapping[str, DynamicKnapsack] | None = None, start: str | None = None
    ) -> None:
        self._problems = dict(problems or {})
        self.controls = _controls([_RANDOM, *self._problems], start or _RANDOM)
        self.algorithms = {
            name: ipywidgets.Checkbox(
                name in _TICKED, description=label(name), indent=False, layout={"width": "11em"}
            )
            for name in ALGORITHMS
        }
        self.status, self.table = ipywidgets.HTML(), ipywidgets.HTML()
        self.picture = ipywidgets.Image(layout={"width": f"{_PIXELS}px", "max_width": "100%"})
        rows = [
            ipywidgets.Box(list(widgets.values()), layout={"flex_flow": "row wrap"})
            for widgets in (self.controls, self.algorithms)
        ]
        self.widget = ipywidgets.VBox(
            [*rows, self.status, self.picture, self.table], layout={"max_width": "50em"}
        )
        for control in (*self.controls.values(), *self.algorithms.values()):
            control.observe(lambda _: self.redraw(), "value")
        self.redraw()

    def redraw(self) -> None:
        """Run what the controls ask for, and show it or the reason that it cannot run."""
        for name in _SIZES:
            self.controls[name].disabled = self.controls["instance"].value != _RANDOM
        self.status.value = "Running… An algorithm is compiled on its very first run."
        try:
            traces = self.traces()
        except ValueError as error:
            self.picture.layout.display, self.table.value = "none", ""
            self.status.value = f"<b>Nothing to draw:</b> {html.escape(str(error))}."
        else:
            self.picture.value, self.table.value = _picture(traces), _table(traces)
            self.picture.layout.display = None
            self.status.value = "One run each. Change the seed to see how much is chance."

    def traces(self) -> pd.DataFrame:
        """The numbers behind the picture, as `measure_traces` gives them."""
        chosen = {name: control.value for name, control in self.controls.items()}
        if not (names := [name for name, box in self.algorithms.items() if box.value]):
            raise ValueError("tick at least one algorithm")
        seed = chosen["seed"]
        problem = self._problems.get(chosen["instance"]) or _generated(
            **{name: chosen[name] for name in _SIZES}, seed=seed
        )
        balances = {"d-meands-md": round(chosen["balance"], 2)}
        runs = [traced(problem, name, balances.get(name), chosen["budget"], seed) for name in names]
        return pd.concat(runs, ignore_index=True)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        live = self.widget._repr_mimebundle_(**options)
        return live | {"text/html": self._still(), "text/plain": "The playground needs Jupyter."}

    def _still(self) -> str:
        picture = base64.b64encode(self.picture.value).decode()
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f'<p>{self.status.value}</p><div class="book-figure"><img class="dark-light" '
            f'src="data:image/png;base64,{picture}" alt="{_ALT}" width="{_PIXELS}"></div>'
            f"{self.table.value}</div>"
        )


def _controls(instances: list[str], start: str) -> dict[str, Any]:
    # A slider redraws when it is let go.
    slider = {"continuous_update": False}
    budgets = [(f"{budget:,}", budget) for budget in _BUDGETS]
    return {
        "instance": ipywidgets.Dropdown(options=instances, value=start, description="Instance"),
        "objectives": ipywidgets.IntSlider(4, 2, 8, description="Objectives", **slider),
        "items": ipywidgets.IntSlider(50, 10, 250, 10, description="Items", **slider),
        "changes": ipywidgets.IntSlider(3, 0, 20, description="Changes", **slider),
        "severity": ipywidgets.FloatSlider(
            1, min=0, max=1, step=0.1, description="Redrawn", readout_format=".0%", **slider
        ),
        "balance": ipywidgets.FloatSlider(
            0.9, min=0, max=1, step=0.05, description="B_MD", **slider
        ),
        "budget": ipywidgets.SelectionSlider(
            options=budgets, value=50_000, description="Budget", **slider
        ),
        "seed": ipywidgets.IntSlider(1, 0, 99, description="Seed", **slider),
    }


_generated = lru_cache(maxsize=32)(generate)


@lru_cache(maxsize=256)  # A control that concerns one algorithm reruns that one alone.
def traced(
    problem: DynamicKnapsack, name: str, balance: float | None, children: int, seed: int
) -> pd.DataFrame:
    """One run that breeds this many children, as `measure_traces` gives it."""
    changed = {} if balance is None else {"balance": balance}
    generations = children // algorithm(name).generation_size
    samples = max(_POINTS // len(problem.environments) - 1, 1)
    settings = algorithm(name, generations=generations, **changed)
    return measure_traces(problem, {name: settings}, seed=seed, samples=samples)


def _picture(traces: pd.DataFrame) -> bytes:
    with matplotlib.rc_context(STYLE):
        figure = Figure((WIDTH, 5))
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 2))
        draw_traces(top, traces)
        draw_traces(bottom, traces, "front_size", legend=False)
        top.set_xlabel("")
        bottom.set_ylabel("Solutions")
        figure.savefig(png := io.BytesIO(), format="png", dpi=150)
    return png.getvalue()


def _table(traces: pd.DataFrame) -> str:
    rows = "".join(
        f'<tr><th class="text" style="text-align:left">{html.escape(label(row.Index))}</th>'
        f"<td>{row.relative:.1%}</td><td>{row.front_size:,.0f}</td><td>{row.evaluations:,}</td></tr>"
        for row in summarise_traces(traces).itertuples()
    )
    headings = ("", "Relative hypervolume", "Solutions", "Evaluations")
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    return (
        '<div class="book-table jp-RenderedHTMLCommon">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table></div>"
    )

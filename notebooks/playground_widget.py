"""The playground: controls for a small experiment, and pictures that follow them."""

import base64
import html
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import product
from typing import Any

import ipywidgets
import pandas as pd

import dmeands as dm
from dmeands.report import label, measure_traces
from playground_pictures import curves_picture, fronts_picture, summary_table

OWN_ANSWER = "its own"

_RANDOM = "drawn at random"
_SIZES = ("objectives", "items", "changes")
_WAYS_TO_CHANGE = ("change", "severity", "cycle")
_TICKED = ("d-meands-md", "d-meands", "dnsga2-star", OWN_ANSWER)
_BUDGETS = (2_000, 5_000, 10_000, 20_000, 50_000, 100_000, 200_000, 500_000)
_POINTS = 36  # On each line. Their hypervolumes can cost more than the search.
_FRONTS_ALT = "Each algorithm's front at one moment of its run, on two objectives."
_CURVES_ALT = "Hypervolume and size of the front over time, with a line for each algorithm."
_PIXELS = 700


class Playground:
    """Display it in Jupyter. Where no Python is running, it shows pictures and no controls.

    `problems` are offered by name beside the random instances, and `start` is the one to open on.
    `controls`, `algorithms` and `answers` hold the widgets that set the experiment, by name.
    `view` holds the widgets that choose which of its fronts to look at.
    """

    def __init__(
        self, problems: Mapping[str, dm.DynamicKnapsack] | None = None, start: str | None = None
    ) -> None:
        self._problems = dict(problems or {})
        self._random_sizes: dict[str, tuple[int, int, int]] = {}
        self._shown = pd.DataFrame()
        self._is_adjusting = False
        self.controls = _controls([_RANDOM, *self._problems], start or _RANDOM)
        self.algorithms = _boxes({name: label(name) for name in dm.ALGORITHMS}, "11em")
        self.answers = _boxes({name: name for name in (OWN_ANSWER, *dm.ANSWERS)}, "8em")
        self.view = {
            "across": ipywidgets.Dropdown(description="Across"),
            "up": ipywidgets.Dropdown(description="Up"),
            "moment": ipywidgets.IntSlider(
                description="Moment", readout=False, continuous_update=False
            ),
        }
        player = ipywidgets.Play(interval=700, repeat=True, show_repeat=False)
        for trait in ("max", "value"):
            ipywidgets.link((self.view["moment"], trait), (player, trait))
        self.status, self.table = ipywidgets.HTML(), ipywidgets.HTML()
        self.again = ipywidgets.Button(description="Run again")
        self.fronts, self.picture = (
            ipywidgets.Image(layout={"width": f"{_PIXELS}px", "max_width": "100%"})
            for _ in range(2)
        )
        self.results = ipywidgets.VBox(
            [_row([*self.view.values(), player]), self.fronts, self.picture, self.table]
        )
        self.widget = ipywidgets.VBox(
            [
                _row(self.controls.values()),
                ipywidgets.HTML("<b>Algorithms</b>"),
                _row(self.algorithms.values()),
                ipywidgets.HTML("<b>Answers to a change</b>, each tried with each algorithm"),
                _row(self.answers.values()),
                _row([self.status, self.again]),
                self.results,
            ],
            layout={"max_width": "56em"},
        )
        for group in (self.controls, self.algorithms, self.answers):
            for control in group.values():
                control.observe(self._answer_control, "value")
        for control in self.view.values():
            control.observe(self._answer_view, "value")
        self.again.on_click(self._answer_control)
        self.redraw()

    def redraw(self) -> None:
        """Run what the controls ask for, and show it or the reason that it cannot run."""
        self._is_adjusting = True
        self.again.layout.display = "none"
        # Old results would be taken for those of the new settings.
        self.results.layout.visibility = "hidden"
        self.status.value = "Running… An algorithm is compiled on its very first run."
        try:
            self._show_sizes()
            self._show(self.traces())
        except ValueError as error:
            self._clear(f"<b>Nothing to draw:</b> {html.escape(str(error))}.")
        except BaseException as error:
            reason = "Stopped" if isinstance(error, KeyboardInterrupt) else "The run failed"
            self._clear(f"<b>{reason}.</b> Change a control, or run these settings again.")
            self.again.layout.display = None
            raise
        finally:
            self._is_adjusting = False

    def traces(self) -> pd.DataFrame:
        """The numbers behind the pictures: a row for each run, environment and step."""
        chosen = {name: control.value for name, control in self.controls.items()}
        chosen["cycle"] = chosen["cycle"] or None  # To a menu, None means that nothing is chosen.
        names, answers = _ticked(self.algorithms, "algorithm"), _ticked(self.answers, "answer")
        problem = self._problems.get(chosen["instance"]) or _generated(
            **{name: chosen[name] for name in (*_SIZES, *_WAYS_TO_CHANGE, "seed")}
        )
        runs = []
        for name, answer in product(names, answers):
            settings: dict[str, Any] = {}
            if name == "d-meands-md":
                settings["balance"] = round(chosen["balance"], 2)
            if answer != OWN_ANSWER:
                settings["on_change"] = answer
            run = _watched(problem, name, chosen["budget"], chosen["seed"], **settings)
            title = name if answer == OWN_ANSWER else f"{label(name)}, {answer}"
            runs.append(run.assign(algorithm=title))
        return pd.concat(runs, ignore_index=True)

    def _answer_control(self, _: object) -> None:
        if not self._is_adjusting:
            with suppress(KeyboardInterrupt):  # The status says so, and there is no cell to stop.
                self.redraw()

    def _answer_view(self, _: object) -> None:
        if not self._is_adjusting and len(self._shown):
            self._draw_fronts()

    def _show_sizes(self) -> None:
        """The sliders show a file's own sizes, and get their former values back afterwards."""
        file = self._problems.get(self.controls["instance"].value)
        for name in _WAYS_TO_CHANGE:
            self.controls[name].layout.display = "none" if file else None
        sizes = (file.n_objectives, file.n_items, file.changes) if file else (0, 0, 0)
        for name, size in zip(_SIZES, sizes, strict=True):
            slider = self.controls[name]
            former = self._random_sizes.pop(name, (slider.min, slider.max, slider.value))
            least, most, value = former
            if file:
                self._random_sizes[name] = former
                least, most, value = min(least, size), max(most, size), size
            slider.min, slider.max, slider.value = least, most, value
            slider.disabled = bool(file)

    def _show(self, traces: pd.DataFrame) -> None:
        names = traces["front"].iloc[0].knapsack.labels.objectives
        options = tuple((name, place) for place, name in enumerate(names))
        if self.view["across"].options != options:
            for menu, place in (("across", 0), ("up", min(1, len(names) - 1))):
                self.view[menu].options = options
                self.view[menu].value = place
        moment, steps = self.view["moment"], int(traces["step"].max()) + 1
        if moment.max != (last := steps * traces["environment"].nunique() - 1) or self._shown.empty:
            moment.max, moment.value = last, min(steps, last)  # Just after the first change.
        self._shown = traces
        self._draw_fronts()
        self.picture.value, self.table.value = curves_picture(traces), summary_table(traces)
        self.picture.layout.display = None
        self.results.layout.display = self.results.layout.visibility = None
        self.status.value = "One run each. Change the seed to see how much is chance."

    def _draw_fronts(self) -> None:
        environment, step = divmod(self.view["moment"].value, self._shown["step"].max() + 1)
        pair = self.view["across"].value, self.view["up"].value
        self.fronts.value = fronts_picture(self._shown, environment, step, pair)

    def _clear(self, reason: str) -> None:
        self.results.layout.display = self.picture.layout.display = "none"
        self._shown, self.table.value, self.status.value = pd.DataFrame(), "", reason

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        live = self.widget._repr_mimebundle_(**options)
        return live | {"text/html": self._still(), "text/plain": "The playground needs Jupyter."}

    def _still(self) -> str:
        figures = "".join(
            f'<div class="book-figure"><img class="dark-light" alt="{alt}" width="{_PIXELS}" '
            f'src="data:image/png;base64,{base64.b64encode(image.value).decode()}"></div>'
            for image, alt in ((self.fronts, _FRONTS_ALT), (self.picture, _CURVES_ALT))
            if len(self._shown)
        )
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p>{self.status.value}</p>{figures}{self.table.value}</div>"
        )


def _controls(instances: list[str], start: str) -> dict[str, Any]:
    # A slider redraws when it is let go.
    slider = {"continuous_update": False}
    budgets = [(f"{budget:,}", budget) for budget in _BUDGETS]
    cycles = [("none", 0), *((f"{count} environments", count) for count in range(2, 6))]
    return {
        "instance": ipywidgets.Dropdown(options=instances, value=start, description="Instance"),
        "objectives": ipywidgets.IntSlider(4, 2, 8, description="Objectives", **slider),
        # A slider with longer steps would round a file's number of items.
        "items": ipywidgets.IntSlider(50, 10, 250, description="Items", **slider),
        "changes": ipywidgets.IntSlider(3, 0, 20, description="Changes", **slider),
        "change": ipywidgets.Dropdown(options=dm.CHANGE_KINDS, description="Kind"),
        "severity": ipywidgets.FloatSlider(
            1, min=0, max=1, step=0.1, description="Severity", readout_format=".0%", **slider
        ),
        "cycle": ipywidgets.Dropdown(options=cycles, description="Cycle"),
        "balance": ipywidgets.FloatSlider(
            0.9, min=0, max=1, step=0.05, description="B_MD", **slider
        ),
        "budget": ipywidgets.SelectionSlider(
            options=budgets, value=50_000, description="Evaluations", **slider
        ),
        "seed": ipywidgets.IntSlider(1, 0, 99, description="Seed", **slider),
    }


def _boxes(titles: Mapping[str, str], width: str) -> dict[str, Any]:
    return {
        name: ipywidgets.Checkbox(
            name in _TICKED, description=title, indent=False, layout={"width": width}
        )
        for name, title in titles.items()
    }


def _ticked(boxes: Mapping[str, Any], noun: str) -> list[str]:
    if not (names := [name for name, box in boxes.items() if box.value]):
        raise ValueError(f"tick at least one {noun}")
    return names


def _row(widgets: Iterable[Any]) -> Any:
    return ipywidgets.Box(list(widgets), layout={"flex_flow": "row wrap"})


def _samples(problem: dm.DynamicKnapsack) -> int:
    return max(_POINTS // len(problem.environments) - 1, 1)


_generated = lru_cache(maxsize=32)(dm.generate)


# A control that concerns one algorithm reruns that one alone. Fronts are large, so few are kept.
@lru_cache(maxsize=24)
def _watched(
    problem: dm.DynamicKnapsack, name: str, evaluations: int, seed: int, **settings: Any
) -> pd.DataFrame:
    """One run, as `measure_traces` gives it, with each row's `front` too."""
    algorithm, samples = dm.algorithm(name, **settings), _samples(problem)
    run = pd.DataFrame(
        dm.trace(problem, algorithm, seed=seed, samples=samples, evaluations=evaluations)
    )
    return run.assign(
        step=run.groupby("environment").cumcount(),
        hv=[front.hypervolume(tolerance=1e-3) for front in run["front"]],
        front_size=run["front"].map(len),
    )


def traced(
    problem: dm.DynamicKnapsack, name: str, balance: float | None, children: int, seed: int
) -> pd.DataFrame:
    """One run that breeds this many children. Earlier releases of the chapter import this."""
    changed = {} if balance is None else {"balance": balance}
    generations = children // dm.algorithm(name).generation_size
    settings = dm.algorithm(name, generations=generations, **changed)
    return measure_traces(problem, {name: settings}, seed=seed, samples=_samples(problem))

"""The page's two pictures, as SVG. Matplotlib has no wheel for the browser on PyPI."""

from typing import NamedTuple

import numpy as np

WIDTH, HEIGHT = 360, 290
LEFT, RIGHT, TOP, BOTTOM = 58, 345, 48, 246
INK, PALE, BLUE, ORANGE = "#222832", "#dde1e6", "#56b4e9", "#c44e00"


class Moment(NamedTuple):
    environment: int
    evaluations: int
    front: np.ndarray
    volume: float


Run = list[Moment]


def ticks(low: float, high: float) -> np.ndarray:
    """At most six round numbers between the two."""
    steps = (digit * 10**power for power in range(9) for digit in (1, 2, 5))
    step = next(step for step in steps if (high - low) / step < 6)
    return np.arange(np.ceil(low / step) * step, high + 1e-9, step)


def text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{words}</text>'


def circle(x: float, y: float, yours: bool) -> str:
    radius, colour = (2.2, ORANGE) if yours else (4.5, BLUE)
    return f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{radius}" fill="{colour}"/>'


def line(pixels: list | np.ndarray, colour: str, width: float = 1) -> str:
    points = " ".join(f"{x:.0f},{y:.0f}" for x, y in pixels)
    return f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}"/>'


class Axes(NamedTuple):
    low: np.ndarray
    high: np.ndarray
    x_label: str
    y_label: str

    def pixels(self, points: np.ndarray | list) -> np.ndarray:
        shares = (np.asarray(points) - self.low) / (self.high - self.low)
        return np.array([LEFT, BOTTOM]) + shares * [RIGHT - LEFT, TOP - BOTTOM]

    def picture(self, title: str, marks: list[str], has_yours: bool) -> str:
        parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>']
        for value in ticks(self.low[0], self.high[0]):
            parts.append(text(self.pixels([value, 0])[0], BOTTOM + 17, f"{value:,.0f}"))
        for value in ticks(self.low[1], self.high[1]):
            y = self.pixels([0, value])[1]
            parts.append(line([(LEFT, y), (RIGHT, y)], PALE))
            parts.append(text(LEFT - 4, y + 4, f"{value:,.0f}", "end"))
        parts += [
            line([(LEFT, TOP), (LEFT, BOTTOM), (RIGHT, BOTTOM)], INK, 0.5),
            f'<g font-weight="bold">{text(WIDTH / 2, 17, title)}</g>',
            text((LEFT + RIGHT) / 2, HEIGHT - 8, self.x_label),
            text(6, TOP - 11, self.y_label, "start"),
            circle(222, TOP - 15, yours=False) + text(230, TOP - 11, "Original", "start"),
        ]
        if has_yours:
            parts.append(circle(300, TOP - 15, yours=True) + text(307, TOP - 11, "Yours", "start"))
        opening = (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" '
            f'font-family="sans-serif" font-size="12" fill="{INK}">'
        )
        return "\n".join([opening, *parts, *marks, "</svg>\n"])


def draw_fronts(original: Run, yours: Run) -> list[str]:
    """A picture of each moment, all on the same axes."""
    points = np.vstack([moment.front[:, :2] for moment in original + yours])
    axes = Axes(points.min(axis=0) - 300, points.max(axis=0) + 300, "Objective 1", "Objective 2")
    pictures = []
    for now in yours or original:
        beside = min(
            (moment for moment in original if moment.environment == now.environment),
            key=lambda moment: abs(moment.evaluations - now.evaluations),
        )
        marks = [circle(x, y, yours=False) for x, y in axes.pixels(beside.front[:, :2])]
        if yours:
            marks += [circle(x, y, yours=True) for x, y in axes.pixels(now.front[:, :2])]
        title = f"The front in environment {now.environment}, at {now.evaluations:,} evaluations"
        pictures.append(axes.picture(title, marks, bool(yours)))
    return pictures


def draw_volumes(originals: list[Run], yours: list[Run], units: np.ndarray) -> str:
    """A line for each run, which breaks at each change."""
    curves = [
        ([(m.evaluations, m.volume / unit) for m in run if m.environment == number], colour, width)
        for runs, colour, width in ((originals, BLUE, 3), (yours, ORANGE, 1))
        for run in runs
        for number, unit in enumerate(units)
    ]
    points = np.vstack([curve for curve, _, _ in curves])
    low, high = np.array([0, points[:, 1].min() - 2]), points.max(axis=0) + np.array([0, 2])
    axes = Axes(low, high, "Evaluations", "% (the original ends near 100)")
    marks = [line(axes.pixels(curve), colour, width) for curve, colour, width in curves]
    return axes.picture("Hypervolume, with a line for each seed", marks, bool(yours))

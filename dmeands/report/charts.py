"""Altair charts that respond to the reader, in Jupyter and on a site with no server or network."""

from __future__ import annotations

import base64
import html
import io
import json
import subprocess
import sys
import textwrap
import warnings
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from dmeands.report.folder import build_settings
from dmeands.report.page import show_caption, show_html
from dmeands.report.style import GREY, INK, PALE, PALETTE

MOST_BYTES = 2_000_000
"""What a chart may add to its page."""

_STILL_WIDTH = 620
_CONVERT = """
import sys, vl_convert
picture = vl_convert.vegalite_to_png(sys.stdin.read(), scale=2, allowed_base_urls=[])
sys.stdout.buffer.write(picture)
"""
_NO_STILL = (
    "A chart has no still picture, because the address space is limited (ulimit -v {}). "
    "vl-convert, which draws the still, reserves tens of gigabytes of addresses, though it uses "
    "little memory. The chart still works wherever JavaScript runs. To get the still too, run "
    "`ulimit -v unlimited` first, or build on a machine without the limit."
)
_TEXT = {"labelFontSize": 12, "titleFontSize": 13, "labelColor": INK, "titleColor": INK}
_LOOK: dict[str, dict[str, Any]] = {
    "axis": {**_TEXT, "titleFontWeight": "normal", "gridColor": PALE, "domainColor": GREY},
    "legend": {**_TEXT, "titleFontWeight": "normal", "orient": "top"},
    "header": _TEXT,
    "title": {"color": INK, "fontSize": 13, "anchor": "start"},
    "range": {"category": list(PALETTE)},
}


def show_chart(chart: Any, caption: str, *, alt: str, play: str | None = None) -> None:
    """Show an Altair chart whose controls work, with a still for a page without JavaScript.

    Parameters
    ----------
    chart : altair.TopLevelMixin
        Any chart that holds its own data, of any number of rows. A view whose width is
        "container" fills the column, as does a single view with no width; all views narrow to
        fit a phone. The still shows the controls' first values. A chart that adds more than
        2 MB to its page gets a warning.
    caption : str
        Markdown, shown below the chart.
    alt : str
        What the chart shows, for those who cannot see it.
    play : str, default None
        The name of a parameter that is bound to a slider. A button plays and pauses it, and it
        plays once on coming into view, unless the reader has asked for reduced motion.
    """
    import altair

    if not isinstance(chart, altair.TopLevelMixin):
        raise ValueError(f"show_chart needs an Altair chart, not a {type(chart).__name__}")
    with altair.data_transformers.enable("default", max_rows=None):
        # Altair leaves NaN in a column of objects, and a browser reads no such JSON.
        spec = json.loads(json.dumps(chart.to_dict()), parse_constant=lambda _: None)
    if play is not None and play not in (sliders := list(_sliders(spec))):
        raise ValueError(f"play must name a parameter with a slider, one of {sliders}: {play!r}")
    spec["description"] = alt
    config = spec.setdefault("config", {})
    for part, look in _LOOK.items():
        config[part] = look | config.get(part, {})
    if "mark" in spec or "layer" in spec:
        spec.setdefault("width", "container")

    # With no "<" in it, no name in the data can end the script that holds it.
    text = json.dumps(spec, separators=(",", ":")).replace("<", r"\u003c")
    for view in _views(spec):
        if view.get("width") == "container":
            view["width"] = _STILL_WIDTH
    still = _still(spec)
    if (size := len(text) + len(still)) > MOST_BYTES:
        warnings.warn(
            f"this chart adds {size / 1e6:.1f} MB to its page, and more than "
            f"{MOST_BYTES / 1e6:g} MB is slow on a phone: give it fewer rows, or round its numbers",
            stacklevel=2,
        )
    # A build gives its pages the script as one file; elsewhere the output has to carry it.
    script = "" if build_settings() else f"<script>{chart_script()}</script>"
    show_html(
        f'<div class="book-chart" data-play="{html.escape(play or "")}">'
        f'<img class="dark-light" alt="{html.escape(alt)}" '
        f'src="data:image/png;base64,{base64.b64encode(still).decode()}">'
        f'<script type="application/json">{text}</script></div>{script}',
        plain=alt,
    )
    show_caption("", caption, {"png": still})


@cache
def chart_script() -> str:
    """Vega's libraries, and the code that draws every chart of a page with them."""
    import vl_convert

    ours = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    # Given a snippet, vl-convert does not start the engine that a limit on address space aborts.
    vega = vl_convert.javascript_bundle("Object.assign(window, {vega, vegaLite, vegaEmbed});")
    return f"if (!window.vegaEmbed) (() => {{\n{vega}\n}})();\n{ours}"


def address_space_limit() -> int | None:
    """The bytes that `ulimit -v` allows this process, if there is a limit."""
    if sys.platform == "win32":
        return None
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if limit == resource.RLIM_INFINITY else limit


def _still(spec: dict[str, Any]) -> bytes:
    """The chart as a PNG, with its controls' first values written below it."""
    import vl_convert

    if (limit := address_space_limit()) is None:
        picture = vl_convert.vegalite_to_png(spec, scale=2, allowed_base_urls=[])
    else:
        # If its JavaScript engine cannot reserve its addresses, vl-convert aborts the process.
        apart = subprocess.run(
            [sys.executable, "-c", _CONVERT], input=json.dumps(spec).encode(), capture_output=True
        )
        if apart.returncode > 0:
            raise ValueError(apart.stderr.decode(errors="replace").strip())
        if apart.returncode < 0:
            # Papermill's caller sees only this stream.
            print(_NO_STILL.format(limit // 1024), file=sys.__stderr__, flush=True)
            return _with_words(None, "This chart needs JavaScript.")
        picture = apart.stdout
    settings = "; ".join(_first_settings(spec))
    return _with_words(picture, settings) if settings else picture


def _first_settings(spec: dict[str, Any]) -> Iterator[str]:
    for view in _views(spec):
        for parameter in view.get("params", ()):
            bind, value = parameter.get("bind"), parameter.get("value")
            if isinstance(bind, dict) and isinstance(value, str | int | float):
                if value in bind.get("options", ()) and "labels" in bind:
                    value = bind["labels"][bind["options"].index(value)]
                shown = f"{value:.12g}" if isinstance(value, float) else value
                yield f"{bind.get('name', parameter['name']).strip(' :')}: {shown}"


def _with_words(picture: bytes | None, words: str) -> bytes:
    from matplotlib import get_data_path
    from PIL import Image, ImageDraw, ImageFont

    above = Image.open(io.BytesIO(picture)) if picture else Image.new("RGB", (2 * _STILL_WIDTH, 0))
    font = ImageFont.truetype(f"{get_data_path()}/fonts/ttf/DejaVuSans.ttf", 22)
    lines = textwrap.wrap(words, max(10, above.width // 14))
    whole = Image.new("RGB", (above.width, above.height + 30 * len(lines) + 16), "white")
    whole.paste(above, mask=above.convert("RGBA"))
    ImageDraw.Draw(whole).text((12, above.height + 6), "\n".join(lines), INK, font, spacing=8)
    whole.save(content := io.BytesIO(), "png")
    return content.getvalue()


def _views(spec: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield spec
    for key in ("layer", "concat", "hconcat", "vconcat"):
        for part in spec.get(key, ()):
            yield from _views(part)
    if "spec" in spec:
        yield from _views(spec["spec"])


def _sliders(spec: dict[str, Any]) -> Iterator[str]:
    for view in _views(spec):
        for parameter in view.get("params", ()):
            if isinstance(bind := parameter.get("bind"), dict) and bind.get("input") == "range":
                yield parameter["name"]

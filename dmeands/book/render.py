"""Stage the pages and the executed notebooks, and have Jupyter Book compile them."""

import base64
import html
import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Mapping
from importlib.metadata import version
from itertools import pairwise
from pathlib import Path
from typing import Any
from urllib.parse import quote

from dmeands.book.jupyter import RARER_COLLECTION
from dmeands.book.layout import BookError
from dmeands.book.references import links_as_citations
from dmeands.report.charts import chart_script

_DOWNLOAD = re.compile(r'download="([\w-]+)\.(\w+)" href="data:[^;"]+;base64,([^"]*)"')
_STILL = re.compile(r'(<div class="book-chart"[^>]*><img [^>]*src=")data:image/png;base64,([^"]*)')
_FIGURE_ANCHOR = re.compile(r'(?<=^<div class="book-caption") id="figure-[^"]*"')
_CHART_SCRIPT = "_static/charts.js"
_MANY_PANELS = 6
_DOCSTRING_STYLE = "sphinx.ext.napoleon"
_DIRECT_BUILD = "dmeands.book.direct_build"


def configuration(folder: Path) -> bytes:
    """The book's _config.yml with its version filled in, and its repository if GitHub builds it."""
    import yaml

    try:
        settings = yaml.safe_load((folder / "_config.yml").read_bytes()) or {}
    except yaml.YAMLError as error:
        raise BookError(f"_config.yml is not valid YAML: {' '.join(str(error).split())}") from None
    pages = settings["html"] = settings.get("html") or {}
    pages["extra_footer"] = pages.get("extra_footer", "").replace("{version}", version("dmeands"))
    extensions = ((settings.get("sphinx") or {}).get("config") or {}).get("extensions") or []
    if "sphinx.ext.autodoc" in extensions and _DOCSTRING_STYLE not in extensions:
        extensions.append(_DOCSTRING_STYLE)  # A book laid out by an earlier release lacks it.
    if _DIRECT_BUILD in extensions:
        extensions.remove(_DIRECT_BUILD)  # The staged notebooks have been executed.
    name, checkout = os.environ.get("GITHUB_REPOSITORY"), os.environ.get("GITHUB_WORKSPACE", folder)
    if name and "repository" not in settings and folder.is_relative_to(Path(checkout).resolve()):
        settings["repository"] = {
            "url": f"{os.environ.get('GITHUB_SERVER_URL', 'https://github.com')}/{name}",
            "branch": os.environ.get("GITHUB_REF_NAME", "main"),
            "path_to_book": "/".join(folder.relative_to(Path(checkout).resolve()).parts),
        }
        for button in ("use_repository_button", "use_edit_page_button", "use_issues_button"):
            pages.setdefault(button, True)
    return yaml.safe_dump(settings, sort_keys=False).encode()


def notebook_files(name: Path, source: Path, executed: Path) -> dict[Path, bytes]:
    """An executed notebook as the book shows it, and its source, figures and tables as files."""
    notebook = json.loads(executed.read_bytes())
    files: dict[Path, bytes] = {}
    links: dict[str, str] = {}
    root = "../" * len(name.parent.parts)

    def offer(file_name: str, content: bytes) -> str:
        """Put a file on the site, and give its address from the notebook's page."""
        path = Path("downloads", name.stem, file_name)
        if "extra" / path in files:
            path = path.with_stem(f"{path.stem}-{len(files)}")
        files["extra" / path] = content
        return root + quote(path.as_posix())

    def move_to_file(match: re.Match[str]) -> str:
        stem, extension, content = match.groups()
        links[content] = offer(f"{stem}.{extension}", base64.b64decode(content))
        return f'download="{links[content].rpartition("/")[2]}" href="{links[content]}"'

    def link_chart(markup: str) -> str:
        """Take a chart's still from its file. The first chart of a page loads the script."""
        markup, charts = _STILL.subn(lambda match: match[1] + links[match[2]], markup)
        if charts and Path("extra", _CHART_SCRIPT) not in files:
            files[Path("extra", _CHART_SCRIPT)] = chart_script().encode()
            markup += f'<script defer src="{root}{_CHART_SCRIPT}"></script>'
        return markup

    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = links_as_citations("".join(cell["source"]))
        if cell["cell_type"] != "code":
            continue
        _fold(cell)
        # Progress bars and notices of compilation are for whoever watches the run.
        cell["outputs"] = [out for out in cell["outputs"] if out.get("name") != "stderr"]
        for data in (output.get("data", {}) for output in cell["outputs"]):
            for kind in data.keys() & {"text/markdown", "text/html"}:
                data[kind] = _DOWNLOAD.sub(move_to_file, "".join(data[kind]))
        for output in cell["outputs"]:
            if "dmeands" in output.get("metadata", {}):
                link = links["".join(output["data"]["image/png"]).strip()]
                output["data"] = {"text/html": _figure(link, output["metadata"])}
            elif "text/html" in output.get("data", {}):
                output["data"]["text/html"] = link_chart("".join(output["data"]["text/html"]))
        _move_anchors_above_figures(cell["outputs"])
    _add_link(notebook["cells"], source, offer(name.name, source.read_bytes()), root)
    # A widget is dead without a running Python, and would make the page fetch scripts.
    notebook["metadata"].pop("widgets", None)
    # The site offers its sources, which should not tell where it was built.
    notebook["metadata"].pop("papermill", None)
    return {name: json.dumps(notebook).encode(), **files}


def compile_pages(files: Mapping[Path, bytes], output: Path) -> Path:
    """Compile just these files to `output`/_build/html. A warning is an error."""
    build = output / "_build"
    source = build / "source"
    for stale in (source, build / "html", build / "jupyter_execute"):
        shutil.rmtree(stale, ignore_errors=True)
    (source / "extra").mkdir(parents=True)
    for name, content in files.items():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).write_bytes(content)
    options = ["--path-output", str(output), "--all", "-W", "--keep-going", "-q"]
    command = f"{RARER_COLLECTION}; from jupyter_book.cli.main import main; main()"
    run = subprocess.run(
        [sys.executable, "-c", command, "build", str(source), *options],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env={**os.environ, "PYTHONUTF8": "1", "NO_COLOR": "1"},
    )
    if run.returncode:
        log = re.sub(r"\x1b\[[\d;]*m", "", run.stderr).replace(f"{source}{os.sep}", "")
        complaints = [line for line in log.splitlines() if re.search("WARNING|ERROR|CRITI", line)]
        raise BookError(
            "Jupyter Book could not compile the pages:\n" + ("\n".join(complaints) or log[-3000:])
        )
    return build / "html"


def _move_anchors_above_figures(outputs: list[dict[str, Any]]) -> None:
    """A figure's caption stands below it, and a link should bring the figure itself into view."""
    for figure, caption in pairwise(output.get("data", {}) for output in outputs):
        anchor = _FIGURE_ANCHOR.search(caption.get("text/markdown", ""))
        if anchor and "text/html" in figure:
            caption["text/markdown"] = _FIGURE_ANCHOR.sub("", caption["text/markdown"])
            figure["text/html"] = f'<div class="book-anchor"{anchor[0]}></div>{figure["text/html"]}'


def _add_link(cells: list[dict[str, Any]], source: Path, link: str, root: str) -> None:
    """Offer the notebook below its introduction, which ends at the first code."""
    place = next((i for i, cell in enumerate(cells) if cell["cell_type"] == "code"), len(cells))
    name = html.escape(source.name)
    # From file://, a browser opens a linked file instead of saving it, so book.js uses this copy.
    content = base64.b64encode(source.read_bytes()).decode()
    text = (
        f'<p class="book-notebook"><a download="{name}" href="{link}" data-content="{content}">'
        f'Download this notebook</a> to change it. To run it, <a href="{root}book/manual/'
        'install.html">install dmeands</a> with its <code>lab</code> extra, and type '
        f"<code>jupyter lab {name}</code>.</p>"
    )
    cells.insert(place, {"cell_type": "markdown", "id": "download", "metadata": {}, "source": text})


def _fold(cell: dict[str, Any]) -> None:
    """Jupyter Book folds a cell that is tagged `hide-input`. So are parameters and solutions."""
    tags = cell["metadata"].setdefault("tags", [])
    if "injected-parameters" in tags:
        tags.append("remove-cell")
    elif "solution" in tags:
        tags.append("hide-cell")
        cell["metadata"]["mystnb"] = {
            "code_prompt_show": "Show a solution",
            "code_prompt_hide": "Hide the solution",
        }
    elif "parameters" in tags:
        cell["metadata"]["mystnb"] = {
            "code_prompt_show": "Show the parameters",
            "code_prompt_hide": "Hide the parameters",
        }
        if not {"show-input", "hide-input", "remove-input", "hide-cell", "remove-cell"} & set(tags):
            tags.append("hide-input")


def _figure(link: str, metadata: dict[str, Any]) -> str:
    image, ours = metadata["image/png"], metadata["dmeands"]
    kind = " many-panels" if ours["panels"] > _MANY_PANELS else ""
    return (
        f'<div class="book-figure{kind}"><a href="{link}" title="Enlarge">'
        f'<img class="dark-light" src="{link}" alt="{html.escape(image["alt"])}" '
        f'width="{image["width"]}" height="{ours["height"]}"></a></div>'
    )

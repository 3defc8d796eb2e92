"""Open a chapter: check its parameters, say which scale it shows, and find its measurements."""

import ast
import difflib
import html
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dmeands.checks import one_of
from dmeands.report.folder import build_settings, find_book, original_book, use_book_modules
from dmeands.report.page import show_html
from dmeands.report.parameters import SIZES, Parameter, Whole
from dmeands.report.style import use_style

PROFILES = ("paper", "quick")
_PAPERMILL_PATHS = ("PAPERMILL_INPUT_PATH", "PAPERMILL_OUTPUT_PATH")


@dataclass(frozen=True)
class Chapter:
    """A chapter's checked parameters, as attributes (`chapter.runs`), and its surroundings.

    `open_chapter` makes it.

    Parameters
    ----------
    profile : str
        "paper" or "quick".
    parameters : mapping
        Each parameter's value, by name.
    changed : tuple of str
        The parameters that differ from the profile's.
    folder : Path
        The book, which holds `book/` and `notebooks/`.
    store : Path
        Where studies keep their runs between builds.
    published : Path or None
        The published measurements, if this run may use them.
    workers : int or None
        Processes for a study; None is every core.
    """

    profile: str
    parameters: Mapping[str, Any]
    changed: tuple[str, ...]
    folder: Path
    store: Path
    published: Path | None
    workers: int | None

    # These differ between builds, so a function that names `chapter` is stored without them.
    _incidental = ("changed", "folder", "store", "published", "workers")

    def __getattr__(self, name: str) -> Any:
        try:
            return vars(self)["parameters"][name]
        except KeyError:
            raise AttributeError(f"the chapter has no parameter {name!r}") from None

    @property
    def study_options(self) -> dict[str, Any]:
        """For `run_study(problems, algorithms, runs=..., **chapter.study_options)`."""
        return {"store": self.store, "published": self.published, "workers": self.workers}


def open_chapter(
    namespace: Mapping[str, Any], scale: str = "Full scale", /, **declared: Parameter
) -> Chapter:
    """Check the notebook's parameters, set the figures' style, and say which scale the page shows.

    An unknown or invalid parameter raises a ValueError. One that is None takes the profile's value.
    The page tells of a setting that has no effect, and of a book that had to be guessed.
    Every chapter takes `profile` and `workers`, which need not be declared.

    Parameters
    ----------
    namespace : mapping
        The notebook's `globals()`, which are left as they are.
    scale : str, default "Full scale"
        What the page calls the paper profile.
    **declared : Whole, Number, Choice, Flag or File
        Each parameter's kind, by its name. A file named `instance` takes the place of
        `objectives`, `items` and `changes`.
    """
    for name in _injected_names(namespace):
        if name not in _PAPERMILL_PATHS:
            one_of("parameter", name, ["profile", "workers", *declared])
    profile = one_of("profile", namespace.get("profile") or "paper", PROFILES)
    values = {
        name: kind.read(name, namespace.get(name), profile) for name, kind in declared.items()
    }
    changed = [
        name for name, kind in declared.items() if values[name] != kind.read(name, None, profile)
    ]
    (folder, is_known), build = find_book(), build_settings()
    # The copy inside an installed package is not ours to write to.
    installed = folder == original_book() and not (folder / "pyproject.toml").is_file()
    results = folder / "book" / "results"
    use_results = profile == "paper" and not build.get("fresh") and results.is_dir()
    chapter = Chapter(
        profile,
        values,
        tuple(changed),
        folder,
        Path(build.get("store") or (Path.cwd() if installed else folder) / "_build" / "store"),
        results if use_results else None,
        Whole().read("workers", namespace.get("workers"), profile) or build.get("workers"),
    )
    use_book_modules()
    use_style()
    notices = list(_without_effect(namespace, declared, chapter))
    if not is_known:
        notices.append(
            f"This notebook's own path is not known, so it uses the data, modules and store of the "
            f"book in {folder}. To settle that, give the notebook's full path as the parameter "
            "PAPERMILL_INPUT_PATH."
        )
    for notice in notices:
        print(notice, file=sys.__stderr__, flush=True)  # Papermill's caller sees only this stream.
    show_html(_scale_note(chapter, scale, notices))
    return chapter


def assigned_names(code: str) -> list[str]:
    """The names that a parameters cell sets."""
    try:
        nodes = ast.walk(ast.parse(code))
    except SyntaxError:
        return []
    return [n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]


def _injected_names(namespace: Mapping[str, Any]) -> list[str]:
    """What papermill's own cell set, unless the notebook's parameters cell has run since."""
    for code in reversed(namespace.get("In", ())):
        if code.startswith("# Parameters\n"):
            return assigned_names(code)
        if "profile" in assigned_names(code):
            break
    return []


def _replaced(chapter: Chapter) -> tuple[str, ...]:
    return SIZES if isinstance(chapter.parameters.get("instance"), Path) else ()


def _without_effect(
    namespace: Mapping[str, Any], declared: Mapping[str, Parameter], chapter: Chapter
) -> Iterator[str]:
    """A sentence on each setting that does nothing, or less than it says."""
    for name, kind in declared.items():
        if (given := namespace.get(name)) is None or str(given) == "None":
            continue
        if name in _replaced(chapter):
            yield f"{name} has no effect, since instance is a file."
        elif name in SIZES and kind.leaves_out(name, given):
            yield f"This chapter shows one instance, so it takes only the first of {name}."
    # In Jupyter the parameters' own cell is edited, and may hold a reader's variables too.
    known = ["workers", *declared]
    cells = (assigned_names(code) for code in reversed(namespace.get("In", ())))
    for name in next((names for names in cells if "profile" in names), ()):
        if name not in known:
            for meant in difflib.get_close_matches(name, known, 1, 0.8):
                yield f"{name} is not a parameter of this chapter: did you mean {meant}?"


def _scale_note(chapter: Chapter, scale: str, notices: list[str]) -> str:
    if chapter.changed:
        kind, title = "changed", "Changed parameters"
        meaning = f"The {chapter.profile} profile, but for those in bold. "
    elif chapter.profile == "quick":
        kind, title, meaning = "quick", "Quick scale", "Too small to judge by. "
    else:
        kind, title, meaning = "paper", scale, ""
    settings = []
    for name, value in chapter.parameters.items():
        if value is not None and name not in _replaced(chapter):
            entries = value if isinstance(value, list) else [value]
            text = ", ".join(e.name if isinstance(e, Path) else str(e) for e in entries)
            tag = "strong" if name in chapter.changed else "span"
            settings.append(f"<{tag}>{name}={html.escape(text)}</{tag}>")
    told = "".join(f"<br><strong>{html.escape(notice)}</strong>" for notice in notices)
    return (
        f'<p class="scale-note scale-{kind}"><strong>{title}.</strong> {meaning}'
        f"{'; '.join(settings)}{told}</p>"
    )

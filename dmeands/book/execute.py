"""Execute chapters with papermill, unless nothing that they depend on has changed."""

import ast
import hashlib
import json
import logging
import re
import sys
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from dmeands.book.jupyter import JupyterProcesses
from dmeands.book.layout import BookError, declared_parameters, files_under, read_cells
from dmeands.report.charts import address_space_limit
from dmeands.report.folder import BUILD_VARIABLE, first_file

_PACKAGE = Path(__file__).resolve().parents[1]
_LIBRARIES = (
    *("altair", "matplotlib", "moocore", "numba", "numpy"),
    *("pandas", "pymoo", "scipy", "seaborn"),
)


def tell(news: str) -> None:
    print(news, file=sys.stderr, flush=True)


def duration(seconds: float) -> str:
    """
    >>> duration(7.2), duration(119.7)
    ('7 s', '2 min 0 s')
    """
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


@dataclass
class Executor:
    """Runs the notebooks of the book in `folder`, and keeps them, executed, in `output`."""

    folder: Path
    output: Path
    parameters: Mapping[str, Any]
    store: Path
    fresh: bool = False
    workers: int | None = 1
    show_progress: bool = False
    resuming: bool = False
    """Whether a fresh run may pass over the chapters that it finished before it was stopped."""
    _processes: JupyterProcesses = field(init=False)
    _stopping: threading.Event = field(default_factory=threading.Event)

    def run(self, notebooks: Sequence[Path], at_once: int = 1) -> None:
        """Execute the notebooks that need it. The first failure stops them all."""
        self._run(notebooks, at_once, self._refresh)

    def run_past_failures(self, notebooks: Sequence[Path]) -> list[str]:
        """Execute the notebooks that need it, one at a time, and say why any of them failed."""
        failures = []

        def attempt(notebook: Path, shared: str) -> str:
            try:
                return self._refresh(notebook, shared)
            except BookError as error:
                failures.append(str(error))
            except Exception as error:  # Such as a Jupyter process that would not start.
                failures.append(f"{notebook.as_posix()} failed: {type(error).__name__}: {error}")
            return f"FAILED; going on with the others\n{failures[-1]}"

        self._run(notebooks, 1, attempt)
        return failures

    def _run(
        self, notebooks: Sequence[Path], at_once: int, refresh: Callable[[Path, str], str]
    ) -> None:
        # Papermill would log a failure that we report ourselves.
        logging.getLogger("papermill").setLevel(logging.CRITICAL)
        shared = self._shared_digest()
        self._processes = JupyterProcesses(self._variables())
        with ThreadPoolExecutor(at_once) as pool:
            jobs = {pool.submit(refresh, name, shared): name for name in notebooks}
            try:
                for done, job in enumerate(as_completed(jobs), 1):
                    tell(f"[{done}/{len(jobs)}] {jobs[job].as_posix()}: {job.result()}")
            except BaseException:
                # The running chapters are interrupted, so that their studies keep what is done.
                self._stopping.set()
                self._processes.interrupt()
                raise

    def _refresh(self, notebook: Path, shared: str) -> str:
        if self._stopping.is_set():
            return "stopped"
        source, target = self.folder / notebook, self.output / notebook
        declared = declared_parameters(source)
        parameters = {name: value for name, value in self.parameters.items() if name in declared}
        named = _digest(self._named_files(source, parameters))
        key = f"{shared} {_digest([source])} {named} {sorted(parameters.items())!a}"
        key_file = target.with_suffix(".key")
        kept = target.is_file() and key_file.is_file() and key_file.read_text() == key
        if kept and (self.resuming or not self.fresh):
            return "unchanged"
        key_file.unlink(missing_ok=True)
        target.parent.mkdir(parents=True, exist_ok=True)
        started = time.monotonic()
        self._execute(notebook, parameters)
        key_file.write_text(key)
        return f"executed in {duration(time.monotonic() - started)}"

    def _execute(self, notebook: Path, parameters: dict[str, Any]) -> None:
        import papermill
        from jupyter_core.utils import ensure_event_loop
        from nbclient.exceptions import DeadKernelError

        source, target = self.folder / notebook, self.output / notebook
        if self.show_progress:
            tell(f"{notebook.as_posix()}: running")
        try:
            papermill.execute_notebook(
                _literal(source),
                _literal(target),
                parameters,
                kernel_name="python3",
                language="python",
                progress_bar=False,
                request_save_on_cell_execute=False,
                start_timeout=300,
                stderr_file=sys.stderr if self.show_progress else None,
                kernel_manager_class=self._processes.manager_class(),
                resources={"metadata": {"path": str(source.parent)}},
            )
        except papermill.PapermillExecutionError as error:
            cause = re.sub(r"\x1b\[[\d;]*m", "", f"{error.ename}: {error.evalue}")
            raise BookError(
                f"{notebook.as_posix()} failed in {_place(source, error.source)}: {cause}\n"
                f"The traceback is in {target}"
            ) from None
        except DeadKernelError:
            raise BookError(f"{notebook.as_posix()} failed: its Python process died") from None
        finally:
            # Jupyter opens an event loop in this thread, and would leave its sockets open.
            ensure_event_loop().close()

    def _variables(self) -> dict[str, str]:
        settings = {
            "folder": str(self.folder),
            "called_from": str(Path.cwd()),
            "store": str(self.store),
            "fresh": self.fresh,
            "workers": self.workers,
        }
        return {
            BUILD_VARIABLE: json.dumps(settings),
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
            # The cores are shared out already, and idle BLAS threads would spin on them.
            "OPENBLAS_NUM_THREADS": "1",
        }

    def _shared_digest(self) -> str:
        """Of what any chapter may read: the library, the results, and notebooks/' other files."""
        library = [file for file in files_under(_PACKAGE) if _PACKAGE / "book" not in file.parents]
        data = [file for file in files_under(self.folder / "notebooks") if file.suffix != ".ipynb"]
        results = files_under(self.folder / "book" / "results")
        versions = " ".join(map(version, _LIBRARIES))
        # A limit on address space can cost the charts their stills.
        conditions = f"fresh={self.fresh} limit={address_space_limit()}"
        return f"{_digest([*library, *data, *results])} {versions} {conditions}"

    def _named_files(self, notebook: Path, parameters: Mapping[str, Any]) -> list[Path]:
        """The files that a parameter, or any string in the notebook's code, points at."""
        texts = [str(value) for value in parameters.values()]
        for cell in read_cells(notebook):
            if cell["cell_type"] == "code":
                with suppress(SyntaxError):
                    nodes = ast.walk(ast.parse(cell["source"]))
                    texts += [str(node.value) for node in nodes if isinstance(node, ast.Constant)]
        found = (first_file(text, Path.cwd(), self.folder) for text in texts)
        return [file for file in found if file]


def _literal(path: Path) -> str:
    """Papermill takes a path for a format string."""
    return str(path).replace("{", "{{").replace("}", "}}")


def _digest(files: Iterable[Path]) -> str:
    hashed = hashlib.sha256()
    for file in files:
        hashed.update(f"{file.name!a}".encode() + hashlib.sha256(file.read_bytes()).digest())
    return hashed.hexdigest()


def _place(notebook: Path, code: str) -> str:
    """A cell as its author sees it: papermill's own count includes the cells that it added."""
    sources = [cell["source"] for cell in read_cells(notebook)]
    if code not in sources:
        return "its parameters"
    return f"cell {sources.index(code) + 1} ({code.strip().splitlines()[0][:60]})"

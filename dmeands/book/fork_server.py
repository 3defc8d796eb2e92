"""The process from which chapters' kernels are forked, so that a build imports its libraries once.

It reads a request on each line of its input, and answers with the new kernel's process id.
"""

import gc
import io
import json
import os
import signal
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher
from numba.core.registry import cpu_target

from dmeands.study.keys.fingerprints import source_fingerprint

# None of these looks at the notebook that imports it.
_PRELOADED = (
    *("ipykernel.kernelapp", "ipykernel.debugger", "matplotlib.pyplot", "scipy.stats", "seaborn"),
    *("dmeands.metrics", "dmeands.report.plots", "dmeands.study.exports"),
    *("dmeands.study.running", "dmeands.study.statistics"),
)


def serve(locks: Path) -> tuple[list[str], str] | None:
    """Returns in each kernel with its arguments and folder, and in the server with None."""
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    _preload()
    _compile_in_turn(locks)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # Ended kernels need no waiting for.
    for request in sys.stdin:
        # Arrow's allocator has a thread, and knows how to cross a fork.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            kernel = os.fork()
        if kernel == 0:
            answers.close()
            return json.loads(request)
        print(kernel, file=answers, flush=True)
    return None


def become_kernel(arguments: list[str], folder: str) -> None:
    from ipykernel.kernelapp import launch_new_instance

    os.setsid()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.chdir(folder)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    np.random.seed()  # noqa: NPY002  As in a new process.
    launch_new_instance([*arguments, f"--IPKernelApp.parent_handle={os.getppid()}"])


def _preload() -> None:
    from matplotlib.figure import Figure

    gc.disable()
    for module in _PRELOADED:
        with suppress(Exception):  # The chapter that needs it will say what is wrong.
            import_module(module)
    with suppress(Exception):  # Each file is parsed once, and remembered by its text.
        source_fingerprint(name for name in sys.modules if name.startswith("dmeands.algorithms."))
    cpu_target.target_context.refresh()
    figure = Figure()
    figure.suptitle("Fonts and $formulas$")
    for kind in ("png", "pdf"):
        figure.savefig(io.BytesIO(), format=kind)
    # Compiling and plotting make many small objects, and collecting them often is slow.
    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()


def _compile_in_turn(locks: Path) -> None:
    """A chapter that needs a function which another is compiling waits, and finds it cached."""
    import fcntl

    compile_now = Dispatcher.compile

    def compile_in_turn(self: Any, signature: Any) -> Any:
        name = f"{self.py_func.__module__}.{self.py_func.__name__}"
        if not name.startswith("dmeands."):
            return compile_now(self, signature)
        # The clocks of runs stand still while the compiler's lock is held.
        with global_compiler_lock, open(locks / name, "w") as file:
            with suppress(OSError):  # Not every file system has locks.
                fcntl.lockf(file, fcntl.LOCK_EX)
            return compile_now(self, signature)

    Dispatcher.compile = compile_in_turn


if __name__ == "__main__" and (request := serve(locks=Path.cwd())):
    become_kernel(*request)

"""Three places to run tasks: this process, a pool of local processes, and a Dask cluster."""

import logging
import multiprocessing
import os
import pickle
import signal
import threading
import time
import uuid
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import contextmanager, suppress
from typing import Any

import loky
from tqdm import tqdm

_ENVIRONMENT = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PYTHONUNBUFFERED"), "1"
)
_CONNECT_SECONDS = 15
_POLL_SECONDS = 0.02
# A task is sent as bytes, and Python's own `eval` unpacks and runs it. So the scheduler does not
# need dmeands. A worker that lacks dmeands then raises an error. It would crash if Dask itself
# tried to unpack the task.
_UNPACK_AND_RUN = "__import__('pickle').loads(task)()"
_LOST = "the connection to the Dask scheduler was lost"


class WorkerDiedError(RuntimeError):
    """A process ended in the middle of a task: it crashed, ran out of memory or was killed."""


class Workers:
    """Runs each task in this process as it is submitted. Subclasses use other processes."""

    task_seconds = 0.0
    """How long a task should last, so that the cost of sending it is small in comparison."""

    def room(self) -> int:
        """How many tasks to have under way."""
        return 1

    def submit(self, task: Callable[[], Any]) -> Any:
        future: Future = Future()
        try:
            future.set_result(task())
        except Exception as error:
            future.set_exception(error)
        return future

    def finished(self, futures: Collection[Any]) -> Collection[Any]:
        """The futures that are done. If none is, wait a short time for the first."""
        return wait(futures, 0.5, FIRST_COMPLETED).done

    def result(self, future: Any) -> Any:
        return future.result()

    def close(self) -> None:
        """Stop at once whatever is under way."""


class LocalPool(Workers):
    task_seconds = 0.4

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool: Any = None
        self._lifeline = multiprocessing.Pipe(duplex=False)

    def room(self) -> int:
        return 2 * self._count

    def submit(self, task: Callable[[], Any]) -> Any:
        if self._pool is not None:
            with suppress(BrokenExecutor):
                return self._pool.submit(task)
            self._pool.shutdown(kill_workers=True)
        self._pool = loky.ProcessPoolExecutor(
            self._count, initializer=_start_worker, initargs=self._lifeline[:1], env=_ENVIRONMENT
        )
        with _ctrl_c_held():
            return self._pool.submit(task)

    def result(self, future: Any) -> Any:
        try:
            return future.result()
        except BrokenExecutor:
            raise WorkerDiedError from None

    def close(self) -> None:
        try:
            if self._pool is not None:
                self._pool.shutdown(kill_workers=True)
        finally:
            for end in self._lifeline:
                end.close()


class Cluster(Workers):
    task_seconds = 1.0

    def __init__(self, scheduler: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise ValueError(
                "a scheduler needs the 'cluster' extra: install dmeands with it, "
                'as in pip install ".[cluster]" in its folder'
            ) from None
        self._dask = distributed
        self._futures: set[Any] = set()
        self._threads = 1
        self._borrowed = isinstance(scheduler, distributed.Client)
        if not self._borrowed and not (isinstance(scheduler, str) and scheduler.strip()):
            raise ValueError(f"scheduler must be an address or a Dask Client, not {scheduler!r}")
        try:
            self._client = (
                scheduler
                if self._borrowed
                else distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
            )
        except (OSError, ValueError, TypeError) as error:
            raise ValueError(f"cannot reach the Dask scheduler {scheduler}: {error}") from None

    def room(self) -> int:
        try:
            before, self._threads = self._threads, sum(self._client.nthreads().values())
        except Exception:  # Dask has several ways to say that the scheduler is gone.
            raise ConnectionError(_LOST) from None
        if before and not self._threads:
            logging.getLogger("dmeands").warning(
                "The Dask cluster has no workers: waiting for one."
            )
        return 2 * max(self._threads, 1)

    def submit(self, task: Callable[[], Any]) -> Any:
        names, key = {"task": pickle.dumps(task)}, f"dmeands-{uuid.uuid4().hex}"
        future = self._client.submit(eval, _UNPACK_AND_RUN, names, key=key)
        self._futures.add(future)
        return future

    def finished(self, futures: Collection[Any]) -> Collection[Any]:
        time.sleep(_POLL_SECONDS)  # Dask's own wait needs a global client.
        if self._client.status != "running":
            raise ConnectionError(_LOST)
        return [future for future in futures if future.done()]

    def result(self, future: Any) -> Any:
        self._futures.discard(future)
        try:
            return future.result()
        except self._dask.KilledWorker:
            raise WorkerDiedError from None
        except CancelledError:
            raise ConnectionError("the Dask scheduler was lost, or cancelled a task") from None
        except (ImportError, AttributeError) as error:
            raise ConnectionError(self._unfit_worker(error)) from None

    def _unfit_worker(self, error: Exception) -> str:
        answers = self._client.run(
            exec, "import dmeands.study.workers.tasks", {}, on_error="return"
        )
        unfit = {address: why for address, why in sorted(answers.items()) if why is not None}
        address, why = next(iter(unfit.items()), (" or ".join(sorted(answers)), error))
        others = f", nor can {len(unfit) - 1} more" if len(unfit) > 1 else ""
        return (
            f"the Dask worker {address} cannot load this dmeands ({why}){others}: "
            "install the same version there"
        )

    def close(self) -> None:
        if self._borrowed:
            self._client.cancel(list(self._futures))
        else:
            self._client.close()


def _start_worker(lifeline: Any) -> None:
    """Make a worker ignore Ctrl-C, which the study handles, and exit when the study ends.

    The worker watches a pipe. The pipe closes when the study ends, even if the study is killed.
    """

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The usual lock of tqdm is a semaphore, which is left behind if the process is killed.
    tqdm.set_lock(threading.RLock())
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Hold back Ctrl-C. Processes that start meanwhile inherit this, and so load undisturbed."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)

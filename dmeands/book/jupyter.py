"""The Jupyter processes that execute chapters."""

import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

RARER_COLLECTION = "import gc; gc.set_threshold(100_000, 20, 20)"
"""By default, looking for garbage takes a tenth of the time of imports, Numba and plots."""

_LAUNCH = (
    "import runpy; runpy.run_module('ipykernel_launcher', run_name='__main__', alter_sys=True)"
)
_COMMAND = (
    *(sys.executable, "-c", f"{RARER_COLLECTION}; {_LAUNCH}", "-f", "{connection_file}"),
    *("--log-level=CRITICAL", "--HistoryManager.enabled=False"),
)


class JupyterProcesses:
    """They run this very Python, whichever others Jupyter knows, with these variables set."""

    def __init__(self, variables: Mapping[str, str]) -> None:
        self._variables = variables
        self._managers: list[Any] = []

    def manager_class(self) -> type:
        """For papermill's `kernel_manager_class`."""
        from jupyter_client.kernelspec import KernelSpec
        from jupyter_client.manager import AsyncKernelManager

        # Jupyter expands $NAME in these values.
        variables = {name: value.replace("$", "$$") for name, value in self._variables.items()}
        managers = self._managers

        class Manager(AsyncKernelManager):
            kernel_spec = KernelSpec(argv=list(_COMMAND), language="python", env=variables)

            def __init__(self, **options: Any) -> None:
                super().__init__(**options)
                managers.append(self)

        return Manager

    def interrupt(self) -> None:
        from jupyter_core.utils import run_sync

        for manager in self._managers:
            with suppress(Exception):  # It may have ended, or not have started yet.
                run_sync(manager.interrupt_kernel)()

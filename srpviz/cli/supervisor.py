"""The life of one page's kernel: it runs the notebook, and ends when that fails or the page goes.

Left to itself, Voila keeps the kernel of a failed notebook, waits for ever for a kernel that does
not start, and hears that a page has gone only if that page had loaded. So our template hands it
`start` and `run_cells` in place of its own two steps, and calls `watch` at the end.
"""

import asyncio
from collections.abc import AsyncIterator
from functools import partial
from logging import Logger

from jupyter_core.utils import ensure_async
from jupyter_server.services.kernels.kernelmanager import MappingKernelManager
from nbclient.exceptions import CellExecutionError
from nbconvert.filters import strip_ansi
from nbformat import NotebookNode
from tornado.ioloop import IOLoop

# The seconds that a kernel outlives its page.
LOADING_S = 20  # if the page was left while it loaded: time for a slow one to open its socket
SILENT_S = 300  # if it fell silent: time for a laptop to be shut and carried to another room

open_pages: set[str] = set()  # the kernels' ids of the pages whose `PageSocket` is open


class KernelSupervisor:
    """`voila_start` is the `kernel_start` that Voila gives to a template."""

    def __init__(self, voila_start: partial, kernels: MappingKernelManager, log: Logger) -> None:
        self._voila_start = voila_start
        self._renderer = voila_start.func.__self__  # type: ignore[attr-defined]
        self._kernels = kernels
        self._log = log

        self.id: str = voila_start.keywords["kernel_id"]
        self.failed = False
        self.traceback = ""  # for the page, and only if Voila is set to show tracebacks

        self._kernel = kernels.get_kernel(self.id)
        self._kernel.stop_restarter()  # a restarted kernel would not run the notebook again

    async def start(self, notebook: NotebookNode) -> str:
        """Wait until the kernel answers. Returns its id."""
        try:
            await self._voila_start(notebook)
        except Exception as error:
            await self._fail(f"its kernel did not start: {error}")
        return self.id

    async def run_cells(
        self, notebook: NotebookNode, kernel_id: str
    ) -> AsyncIterator[NotebookNode]:
        """Yield each cell with its outputs, up to the first one that fails."""
        if self.failed:
            return
        executor = self._renderer.executor
        try:
            for index, cell in enumerate(notebook.cells):
                yield await executor.execute_cell(cell, None, index, store_history=False)
        except CellExecutionError as error:
            await self._fail(strip_ansi(str(error)))
        except Exception as error:  # the kernel has died, or a cell has timed out
            await self._fail(f"{type(error).__name__}: {error}")
        finally:
            await ensure_async(executor.kc.stop_channels())

    def watch(self) -> None:
        """From here on, end the kernel if its page is abandoned."""
        IOLoop.current().add_callback(self._end_when_abandoned)

    async def _end_when_abandoned(self) -> None:
        seconds_alone = 0
        limit = LOADING_S
        while self._is_wanted() and seconds_alone < limit:
            is_connected = self._kernels.kernel_model(self.id)["connections"] > 0
            if is_connected:
                limit = SILENT_S
            if is_connected or self.id in open_pages:
                seconds_alone = 0
            else:
                seconds_alone += 1

            if not await ensure_async(self._kernel.is_alive()):
                await self._fail("its kernel has died. Has the computer run out of memory?")
            await asyncio.sleep(1)
        await self._end()

    def _is_wanted(self) -> bool:
        """Whether nobody has told the kernel to end: neither its page, Ctrl-C nor `_end`."""
        return self.id in self._kernels and not self._kernel.shutting_down

    async def _fail(self, reason: str) -> None:
        self.failed = True
        if self._renderer.voila_configuration.show_tracebacks:
            self.traceback = reason
        # A kernel that does not start is told to end by Voila, and that is still a failure.
        if self._is_wanted() or not self._renderer.kernel_started:
            self._log.error("The page %s has failed: %s", self._renderer.notebook_path, reason)
        await self._end()

    async def _end(self) -> None:
        if self.id in self._kernels:
            await ensure_async(self._kernels.shutdown_kernel(self.id))

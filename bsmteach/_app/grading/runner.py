"""Run a notebook to its end, whatever its cells do."""

import asyncio
import contextlib
import errno
import itertools
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from typing import Any, NamedTuple

import psutil
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode, v4
from nbgrader.preprocessors import Execute

from .clock import Clock
from .sources import QUIET

STOPPED = "Stopped"  # the name of the error that a cell gets when it does not end by itself
MOST_STOPS = 10
MOST_OUTPUT = 1_000_000  # characters kept of one cell's output
GRACE = 5  # seconds for a kernel to obey an interrupt
TICK = 0.1  # seconds between looks at the clock
LIMIT_MEMORY = "__import__('resource').setrlimit(__import__('resource').RLIMIT_DATA, (2**32,) * 2)"
SETTINGS = {
    **dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"),
    "PIP_NO_INDEX": "1",  # a forgotten `!pip install` must not change the grader's packages
    "PIP_REQUIRE_HASHES": "1",  # nor may one with an address, which is how Colab gets the course
    "NBGRADER_EXECUTION": "autograde",
}


class Trial(NamedTuple):
    visible: NotebookNode
    hidden: NotebookNode

    @property
    def passed(self) -> bool:
        return not any(map(error_in, self))


def run(notebook: NotebookNode, timeout: int) -> None:
    """Fill in the outputs, and drop the spare cells that were not needed.

    If a cell takes its kernel down, start again without that cell. It is given a second try first,
    since a computer that is short of memory may kill any kernel.
    """
    failed_starts, suspects = 0, set[int]()
    while True:
        runner = _Runner(timeout)
        try:
            runner.run(notebook)
            notebook.cells = [c for i, c in enumerate(notebook.cells) if i not in runner.unneeded]
            return
        except (RuntimeError, TimeoutError, psutil.NoSuchProcess) as error:
            cell = runner.current
            if cell is None:
                failed_starts += 1
                if failed_starts == 3:
                    raise OSError(f"Python's kernel does not start ({error}).") from None
            elif isinstance(error, TimeoutError) or runner.interrupted:
                _stop(cell, runner.too_slow)
            elif id(cell) in suspects:
                _stop(cell, "it shut Python down")
            else:
                suspects.add(id(cell))


def error_in(cell: NotebookNode) -> NotebookNode | None:
    return next((out for out in cell.get("outputs", []) if out.output_type == "error"), None)


def was_stopped(cell: NotebookNode) -> bool:
    return cell.metadata.get("stopped", False)


def met_a_full_disk(notebook: NotebookNode) -> bool:
    errors = filter(None, map(error_in, notebook.cells))
    return any(f"[Errno {errno.ENOSPC}]" in error.evalue for error in errors)


def trials(cells: list[NotebookNode]) -> dict[str, list[Trial]]:
    """Return, for each task, every time that its tests were tried."""
    tried = defaultdict(list)
    for visible, hidden in itertools.pairwise(cells):
        if hidden.metadata.role == "hidden":
            tried[hidden.metadata.task].append(Trial(visible, hidden))
    return tried


def _stop(cell: NotebookNode, reason: str) -> None:
    cell.metadata.stopped = True
    cell.outputs = [v4.new_output("error", ename=STOPPED, evalue=reason, traceback=[reason])]


class _Runner(Execute):
    current: NotebookNode | None = None
    interrupted = False

    def __init__(self, limit: int) -> None:
        # nbclient's own limits go by the wall. Output that is lost or late costs no points, since
        # the kernel's reply holds the error too.
        super().__init__(
            timeout=None,
            iopub_timeout=GRACE,
            raise_on_iopub_timeout=False,
            startup_timeout=120,
            log=QUIET,
        )
        self.limit, self.too_slow = limit, f"it ran for more than {limit} s"

    def run(self, notebook: NotebookNode) -> None:
        self.nb, self.shutdown_kernel, self.record_timing = notebook, "immediate", False
        self.store_widget_state = False
        # With no folders to search, the kernel is this Python, whatever others are installed.
        self.km = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        self.km.log = QUIET
        self.unneeded: set[int] = set()
        self.extra_arguments = [f"--IPKernelApp.extra_extensions={__package__}.apart"]
        if sys.platform == "linux":
            self.extra_arguments.append(f"--IPKernelApp.exec_lines={LIMIT_MEMORY}")
        with (
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
            # The default loop on Windows cannot watch sockets, and zmq warns of it.
            asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as loop,
        ):
            execution = self.async_execute(
                cleanup_kc=True,
                cwd=folder,
                env=os.environ | SETTINGS | {"IPYTHONDIR": os.path.join(folder, ".ipython")},
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            loop.run(execution)

    async def async_execute_cell(self, cell: NotebookNode, index: int, **_: Any) -> NotebookNode:
        if cell.metadata.get("spare") and not self._is_needed(cell, index):
            self.unneeded.add(index)
            return cell
        if cell.cell_type != "code" or was_stopped(cell):
            return cell
        if cell.metadata.role == "hidden" and error_in(self.nb.cells[index - 1]):
            cell.outputs = []  # the visible part has already failed
        elif sum(map(was_stopped, self.nb.cells[:index])) >= MOST_STOPS:
            _stop(cell, f"it was not run, as {MOST_STOPS} cells before it had to be stopped")
        else:
            self.current, self.room = cell, MOST_OUTPUT
            kernel: Any = self.km.provisioner
            self.clock, self.interrupted = Clock(kernel.pid), False
            execution = super().async_execute_cell(cell, index, store_history=False)
            await self._watch(asyncio.ensure_future(execution))
        return cell

    async def _watch(self, execution: asyncio.Future[NotebookNode]) -> None:
        """Wait for a cell. Interrupt it at the limit, and give it up if it does not obey."""
        while True:
            await asyncio.wait([execution], timeout=TICK)
            if execution.done():
                execution.result()
                return
            is_behind = await self.kc.iopub_channel.msg_ready()
            self.clock.advance(waited=0 if is_behind else TICK)
            if self.clock.seconds > self.limit + GRACE:
                execution.cancel()
                with contextlib.suppress(asyncio.CancelledError, DeadKernelError):
                    await execution
                raise CellTimeoutError
            if self.clock.seconds > self.limit and not self.interrupted:
                self.interrupted = True
                await self.km.interrupt_kernel()

    def _is_needed(self, cell: NotebookNode, index: int) -> bool:
        """A task has no further trial once it has passed, and nothing is stopped twice."""
        if cell.metadata.role == "hidden":
            return index - 1 not in self.unneeded
        ran = [each for i, each in enumerate(self.nb.cells[:index]) if i not in self.unneeded]
        failing = [
            task
            for task, tried in trials(ran).items()
            if not any(trial.passed or any(map(was_stopped, trial)) for trial in tried)
        ]
        if cell.metadata.role == "visible":
            return cell.metadata.task in failing
        return bool(failing) and cell.source not in (c.source for c in ran if was_stopped(c))

    def on_cell_executed(self, *, cell: NotebookNode, execute_reply: Any, **_: Any) -> None:
        reply = execute_reply["content"]
        if any(item.get("source") == "ask_exit" for item in reply.get("payload", [])):
            raise DeadKernelError  # exit() is obeyed later, when the next cell would be blamed
        if self.interrupted and reply["status"] != "ok":
            _stop(cell, self.too_slow)
        else:
            super().on_cell_executed(cell=cell, execute_reply=execute_reply)

    def process_message(self, msg: Any, cell: NotebookNode, cell_index: int) -> Any:
        self.clock.advance(waited=0)
        if self.clock.seconds > self.limit + GRACE:
            raise CellTimeoutError  # a flood of messages has kept `_watch` from its turn
        if msg["msg_type"] not in ("status", "error"):
            self.room -= len(str(msg["content"]))
            if self.room < 0:
                cell.metadata.flooded = True
                return None
        return super().process_message(msg, cell, cell_index)

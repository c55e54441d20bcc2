"""A kernel for a student's code, watched for endless time, output and memory.

nbgrader's own executor keeps all of a cell's output in memory and loses the whole notebook with
its kernel, so this talks to ``jupyter_client`` directly.
"""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from queue import Empty
from threading import Event
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from nbformat import NotebookNode, ValidationError, v4

MAX_MEMORY = 2 * 2**30
MAX_OUTPUT = 20_000_000
KEPT_TEXT = 5_000
KEPT_OUTPUTS = 20

# The limit is on time spent computing or asleep, so that a busy computer costs no student a mark.
# Not every system reports sleep, so there is also this many times the limit on the clock.
PATIENCE = 4

_START_SECONDS = 180
_POLL_SECONDS = 0.2
_LONGEST_SOCKET_PATH = 90
_ENVIRONMENT = {
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
}


class Stop(StrEnum):
    TIMEOUT = "timeout"
    OUTPUT = "endless output"
    MEMORY = "out of memory"
    DEATH = "dead kernel"
    EXIT = "dead kernel (exit was called)"


class Stopped(Exception):
    """The code cost its kernel."""

    def __init__(self, reason: Stop) -> None:
        super().__init__(reason)
        self.reason = reason


class Cancelled(Exception):
    """The teacher interrupted the run."""


@dataclass
class Reply:
    """What running one piece of code gave."""

    outputs: list[NotebookNode] = field(default_factory=list)
    #: The exception's name and message, if there was one.
    error: tuple[str, str] | None = None


@dataclass(frozen=True)
class Kernel:
    """A running kernel. After ``Stopped`` it is ``spent``, and of no further use."""

    manager: KernelManager
    client: Any
    timeout: float
    cancel: Event
    spent: Event = field(default_factory=Event)

    def run(self, code: str) -> Reply:
        try:
            return self._run(code)
        except Stopped:
            self.spent.set()
            raise

    def _run(self, code: str) -> Reply:
        request = self.client.execute(code, allow_stdin=False, stop_on_error=False)
        reply, size = Reply(), 0
        watch = self._watch(self._usage()[0])
        for message in self._messages(self.client.get_iopub_msg, request, watch):
            if message["content"].get("execution_state") == "idle":
                break
            # Each message counts for something, so that a flood of small ones ends too.
            size += 200 + len(str(message["content"]))
            if size > MAX_OUTPUT:
                raise Stopped(Stop.OUTPUT)
            # A student's code can publish a malformed output, which must not end the whole run.
            with suppress(ValidationError, LookupError, TypeError, AttributeError):
                _keep(reply.outputs, message)
        content = next(self._messages(self.client.get_shell_msg, request, watch))["content"]
        if any(payload.get("source") == "ask_exit" for payload in content.get("payload", ())):
            raise Stopped(Stop.EXIT)
        if content["status"] != "ok":
            reply.error = content.get("ename", "Error"), content.get("evalue", "")[:KEPT_TEXT]
        return reply

    def _messages(self, receive: Any, request: str, watch: Iterator[None]) -> Iterator[Any]:
        for _ in watch:
            try:
                message = receive(timeout=_POLL_SECONDS)
            except Empty:
                continue
            if message["parent_header"].get("msg_id") == request:
                yield message

    def _watch(self, started: float) -> Iterator[None]:
        """Yield for as long as the code may go on."""
        deadline = time.monotonic() + PATIENCE * self.timeout
        slept = 0.0
        while not self.cancel.is_set():
            seconds, memory, asleep = self._usage()
            slept += _POLL_SECONDS * asleep
            if max(seconds - started, slept) > self.timeout or time.monotonic() > deadline:
                raise Stopped(Stop.TIMEOUT)
            if memory > MAX_MEMORY:
                raise Stopped(Stop.MEMORY)
            look_again = time.monotonic() + _POLL_SECONDS
            while time.monotonic() < look_again:
                yield
        raise Cancelled

    def _usage(self) -> tuple[float, int, bool]:
        """Processor seconds, bytes in use, and whether the kernel is asleep."""
        seconds, memory, asleep = 0.0, 0, False
        if not self.manager.is_alive():
            raise Stopped(Stop.DEATH)
        with suppress(psutil.Error):
            kernel = psutil.Process(getattr(self.manager.provisioner, "pid", None))
            asleep = kernel.status() == psutil.STATUS_SLEEPING
            # On Windows the kernel is a child of the process that was started.
            for process in (kernel, *(kernel.children() if os.name == "nt" else ())):
                seconds += sum(process.cpu_times()[:2])
                memory += process.memory_info().rss
        return seconds, memory, asleep


@contextmanager
def fresh_kernel(timeout: float, cancel: Event) -> Iterator[Kernel]:
    """This environment's Python, in an empty folder, whatever other kernels are installed."""
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        (scratch / "work").mkdir()
        manager = KernelManager(
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            connection_file=str(scratch / "kernel.json"),
        )
        if os.name == "posix" and len(os.fsencode(scratch)) < _LONGEST_SOCKET_PATH:
            manager.transport, manager.ip = "ipc", str(scratch / "socket")
        manager.start_kernel(
            cwd=str(scratch / "work"),
            env={**os.environ, **_ENVIRONMENT, "IPYTHONDIR": str(scratch / "ipython")},
            extra_arguments=["--HistoryManager.enabled=False", "--InteractiveShell.xmode=Minimal"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        stack.callback(manager.shutdown_kernel, now=True)
        client = manager.blocking_client()
        client.start_channels(stdin=False, hb=False, control=False)
        stack.callback(client.stop_channels)
        try:
            client.wait_for_ready(timeout=_START_SECONDS)
        except RuntimeError as error:
            raise OSError(f"cannot start a Python kernel: {error}") from None
        yield Kernel(manager, client, timeout, cancel)


def _keep(outputs: list[NotebookNode], message: dict[str, Any]) -> None:
    """Keep a little text and the pictures, and nothing that a browser would run."""
    kind, content = message["msg_type"], message["content"]
    if kind == "stream" and outputs and outputs[-1].get("name") == content["name"]:
        outputs[-1].text = _shortened(outputs[-1].text + content["text"])
    elif len(outputs) >= KEPT_OUTPUTS:
        return
    elif kind == "stream":
        outputs.append(v4.new_output(kind, name=content["name"], text=_shortened(content["text"])))
    elif kind in ("display_data", "execute_result"):
        given = content["data"]
        data = {"text/plain": _shortened(str(given.get("text/plain", "")))}
        if isinstance(given.get("image/png"), str):
            data["image/png"] = given["image/png"]
        outputs.append(v4.new_output("display_data", data))


def _shortened(text: str) -> str:
    return text if len(text) <= KEPT_TEXT else text[:KEPT_TEXT] + "\n[cut short]\n"

"""A real server on loopback, for the load script and the page's tests."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import httpx
import psutil

SERVE = (sys.executable, "-m", "inpaint", "serve")

_START_SECONDS = 400  # a first start compiles the kernels
_STOP_SECONDS = 30
_HTTP = httpx.Client(timeout=30, trust_env=False, headers={"Connection": "close"})
"""Shared, because each new client loads the system's certificates, and /health is polled often."""


@dataclass(frozen=True)
class Server:
    """A running server process."""

    process: subprocess.Popen[str]
    link: str
    """As printed: it makes a browser the owner's."""

    @property
    def address(self) -> str:
        """The link without its token."""
        return self.link.partition("?")[0]

    def health(self) -> dict[str, Any]:
        """Return the answer of /health."""
        return _HTTP.get(f"{self.address}health").raise_for_status().json()

    def descendants(self) -> list[int]:
        """Return the ids of all processes that the server has started."""
        return [child.pid for child in psutil.Process(self.process.pid).children(recursive=True)]

    def workers(self) -> list[psutil.Process]:
        """Return the worker processes."""
        children = psutil.Process(self.process.pid).children()
        return [child for child in children if "spawn_main" in _command_line(child)]


@contextmanager
def serving(
    *flags: str, command: Sequence[str] = SERVE, environment: Mapping[str, str] | None = None, **pipes: Any
) -> Iterator[Server]:
    """Start a server on a free port, wait until its workers are warm, and stop it afterwards."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("INPAINT_")}
    with (
        tempfile.TemporaryDirectory() as work,
        subprocess.Popen(
            [*command, "--port", "0", *flags],
            env=inherited | {"INPAINT_WORK_FOLDER": work} | dict(environment or {}),
            stdout=subprocess.PIPE,
            text=True,
            **pipes,
        ) as process,
    ):
        try:
            assert process.stdout is not None
            if not (announcement := process.stdout.readline()):
                raise RuntimeError("The server ended before it was serving.")
            server = Server(process, announcement.split()[-1])
            wait_until(lambda: (health := server.health())["ready"] == health["workers"], _START_SECONDS)
            yield server
        finally:
            process.terminate()
            try:
                process.wait(_STOP_SECONDS)
            finally:
                process.kill()


def wait_until(condition: Callable[[], object], seconds: float = 60) -> None:
    """Poll a condition until it holds, or raise TimeoutError."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"The condition did not come true in {seconds:g} seconds.")
        time.sleep(0.05)


def has_ended(pid: int) -> bool:
    """Return whether a process has exited."""
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def _command_line(process: psutil.Process) -> str:
    try:
        return " ".join(process.cmdline())
    except psutil.Error:
        return ""

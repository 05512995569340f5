"""The one handle on work that was given to a pool."""

from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from inpaint.errors import Cancelled
from inpaint.workers.board import Board

T = TypeVar("T")


class Task(Future[T]):
    """A future that reports progress, and can be cancelled while it runs. It fails with an `InpaintError`."""

    def __init__(self) -> None:
        super().__init__()
        self.set_running_or_notify_cancel()
        self.board: Board | None = None
        """Set by the worker that takes the task, and that worker's only until the task is done."""

    @property
    def started(self) -> bool:
        """Whether a worker is at it now."""
        return bool(self.board and self.board.started) and not self.done()

    @property
    def fraction(self) -> float:
        """The latest progress, from 0 to 1."""
        return 1.0 if self.done() else self.board.fraction if self.board else 0.0

    def preview(self) -> NDArray[np.uint8] | None:
        """The picture so far, if a new one was drawn since the last call. None is drawn before the first."""
        preview = self.board.take_preview() if self.board and self.started else None
        return None if self.done() else preview

    def cancel(self) -> bool:
        """Fail the task with `Cancelled`, unless it has ended. Its worker is free within a second."""
        with suppress(InvalidStateError):
            self.set_exception(Cancelled("The job was cancelled."))
            return True
        return False

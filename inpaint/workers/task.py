"""The one handle on work that was given to a pool."""

from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from inpaint.errors import Cancelled, InpaintError
from inpaint.workers.shared_state import SharedState

T = TypeVar("T")


class Task(Future[T]):
    """A future that reports progress, and can be cancelled while it runs. It fails with an `InpaintError`."""

    def __init__(self) -> None:
        super().__init__()
        self.set_running_or_notify_cancel()
        self._reached = 0.0
        self.board: SharedState | None = None
        """That of the worker which has the task now."""

    @property
    def started(self) -> bool:
        """Whether a worker is at it now."""
        return bool((board := self.board) and board.started) and not self.done()

    @property
    def fraction(self) -> float:
        """The latest progress, from 0 to 1."""
        return 1.0 if self.done() else board.fraction if (board := self.board) else self._reached

    def preview(self) -> NDArray[np.uint8] | None:
        """The picture so far, if a new one was drawn since the last call. None is drawn before the first."""
        preview = board.take_preview() if (board := self.board) and self.started else None
        return preview if self.board is board and not self.done() else None

    def leave_worker(self) -> None:
        """Its board is about to show another task."""
        self._reached, self.board = self.fraction, None

    def cancel(self) -> bool:
        """Fail the task with `Cancelled`, unless it has ended. Its worker is free within a second."""
        return self.fail(Cancelled("The job was cancelled."))

    def fail(self, reason: InpaintError) -> bool:
        """Like `cancel`, with another error."""
        with suppress(InvalidStateError):
            self.set_exception(reason)
            return True
        return False

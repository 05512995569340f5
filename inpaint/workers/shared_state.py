"""The memory that a worker shares with its parent.

It has no lock and no pipe, so a worker may be killed at any moment without leaving either in a bad state.
"""

import ctypes

import numpy as np
from numpy.typing import NDArray

_PREVIEW_BYTES = 768 * 768 * 3
_UNWANTED, _WANTED, _POSTED = range(3)


class SharedState(ctypes.Structure):
    """A worker's status in shared memory. The parent writes only `cancelled` and `threads`."""

    _fields_ = (
        ("ready", ctypes.c_int),  # the id of the latest process to have warmed up, or 0
        ("started", ctypes.c_int),  # the id of the process that took the task, or 0
        ("compiling", ctypes.c_bool),
        ("cancelled", ctypes.c_bool),
        ("threads", ctypes.c_int),
        ("fraction", ctypes.c_double),
        ("_turn", ctypes.c_int),
        ("_height", ctypes.c_int),
        ("_width", ctypes.c_int),
        ("_pixels", ctypes.c_uint8 * _PREVIEW_BYTES),
    )

    def clear(self) -> None:
        """Reset the fields of the last task."""
        self.started, self.cancelled, self.fraction = 0, False, 0.0
        self._turn = _UNWANTED

    @property
    def wants_preview(self) -> bool:
        """Whether the parent waits for a new preview."""
        return self._turn == _WANTED

    def post_preview(self, preview: NDArray[np.uint8]) -> None:
        """In the worker, when `wants_preview`: the two sides take turns, so no preview is read half drawn."""
        self._height, self._width = preview.shape[:2]
        self._view()[:] = preview
        self._turn = _POSTED

    def take_preview(self) -> NDArray[np.uint8] | None:
        """In the parent: return the new preview if there is one, and ask for the next."""
        if self._turn == _WANTED:
            return None
        preview = self._view().copy() if self._turn == _POSTED else None
        self._turn = _WANTED
        return preview

    def _view(self) -> NDArray[np.uint8]:
        pixels = np.frombuffer(self._pixels, np.uint8, self._height * self._width * 3)
        return pixels.reshape(self._height, self._width, 3)

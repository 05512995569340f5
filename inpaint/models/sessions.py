"""ONNX networks, each loaded once in a process and run within its share of the cores."""

import threading
from pathlib import Path
from typing import TYPE_CHECKING

from inpaint.runtime.threads import thread_count

if TYPE_CHECKING:
    from onnxruntime import InferenceSession

_FATAL_ONLY = 4  # onnxruntime's log level; it also raises whatever it would log as an error

_lock = threading.Lock()
_loaded: dict[tuple[Path, int | None], tuple[tuple[int, int], "InferenceSession"]] = {}


def session(path: Path, threads: int | None = None) -> "InferenceSession":
    """Return the cached ONNX session for a file, reloading it if the file has changed.

    Several threads may run it at once. A run uses `threads` threads, by default the first caller's share.
    """
    status = path.stat()
    key, version = (path, threads), (status.st_mtime_ns, status.st_size)
    with _lock:
        if key not in _loaded or _loaded[key][0] != version:
            _loaded[key] = version, _load(path, threads or thread_count())
        return _loaded[key][1]


def _load(path: Path, threads: int) -> "InferenceSession":
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    options.log_severity_level = _FATAL_ONLY
    # Idle threads would spin on the cores that the kernels need next, and an arena never shrinks.
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.enable_cpu_mem_arena = False
    # One block for a whole run is more than the allocator keeps, so its pages would be mapped each time.
    options.enable_mem_pattern = False
    return onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])

"""ONNX networks, each loaded once in a process and run within its share of the cores."""

import threading
from pathlib import Path
from typing import TYPE_CHECKING

from inpaint.runtime.threads import thread_count

if TYPE_CHECKING:
    from onnxruntime import InferenceSession

_FATAL_ONLY = 4  # onnxruntime's log level; it also raises whatever it would log as an error

_lock = threading.Lock()
_loaded: dict[Path, tuple[tuple[int, int], "InferenceSession"]] = {}


def session(path: Path) -> "InferenceSession":
    """The network in a file, which several threads may run at once. It is loaded anew if the file changes.

    It runs on the threads that its first caller may start: one, inside a `parallel_map`.
    """
    status = path.stat()
    version = status.st_mtime_ns, status.st_size
    with _lock:
        if path not in _loaded or _loaded[path][0] != version:
            _loaded[path] = version, _load(path)
        return _loaded[path][1]


def _load(path: Path) -> "InferenceSession":
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = thread_count()
    options.log_severity_level = _FATAL_ONLY
    # Idle threads would spin on the cores that the kernels need next, and an arena never shrinks.
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.enable_cpu_mem_arena = False
    return onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])

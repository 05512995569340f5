"""Run a graph whose weights are among its inputs, and are read by name from a safetensors file."""

import threading
from pathlib import Path
from typing import Any

from numpy.typing import NDArray
from safetensors import SafetensorError, safe_open

from inpaint.errors import InputError
from inpaint.models.sessions import session
from inpaint.models.weights import Weights

Arrays = dict[str, NDArray[Any]]

IDLE_SECONDS = 120.0


class WeightedGraph:
    """An ONNX graph with its weights, which are loaded on a run and unloaded after `IDLE_SECONDS`."""

    def __init__(self, graph: Path, weights: Weights) -> None:
        self._graph, self._weights = graph, weights
        self._lock = threading.Lock()
        self._held: tuple[object, Arrays] | None = None
        self._timer: threading.Timer | None = None

    @property
    def loaded(self) -> bool:
        """Whether the weights are in memory."""
        return self._held is not None

    def run(self, **inputs: NDArray[Any]) -> Arrays:
        """Run the graph and return its outputs by name. Inputs that are not given here are weights."""
        network = session(self._graph)
        shapes = {each.name: each.shape for each in network.get_inputs() if each.name not in inputs}
        answers = network.run(None, self._load(shapes) | inputs)
        return {output.name: answer for output, answer in zip(network.get_outputs(), answers, strict=True)}

    def unload(self) -> None:
        """Free the weights. The next run loads them again."""
        self._held = None

    def _load(self, shapes: dict[str, list[int]]) -> Arrays:
        path = self._weights.locate()
        with self._lock:
            try:
                held, version = self._held, (path, path.stat().st_mtime_ns)
                if held is None or held[0] != version:
                    held = self._held = version, _read(path, shapes)
            except (OSError, ValueError, SafetensorError) as error:
                raise InputError(
                    f"The file in {self._weights.variable} does not hold {self._weights.title}'s weights "
                    "as float32 safetensors; correct it, or unset it."
                    if self._weights.own
                    else f"{self._weights.title}'s weights could not be read; try again."
                ) from error
            if self._timer:
                self._timer.cancel()
            self._timer = threading.Timer(IDLE_SECONDS, self.unload)
            self._timer.daemon = True
            self._timer.start()
        return held[1]


def _read(path: Path, shapes: dict[str, list[int]]) -> Arrays:
    """Load the named tensors, each of which must be float32 and of the given shape."""
    # A memory map would hold the whole file beside the copies while they load.
    with safe_open(path, framework="numpy", backend="pread") as file:
        for name, shape in shapes.items():
            declared = file.get_slice(name)
            if (declared.get_dtype(), declared.get_shape()) != ("F32", shape):
                raise ValueError(f"{name} is not float32 of shape {shape}")
        return {name: file.get_tensor(name) for name in shapes}

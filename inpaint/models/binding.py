"""Run a graph whose weights are among its inputs, and are read by name from a safetensors file."""

import json
import math
import threading
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.errors import InputError
from inpaint.models.sessions import session
from inpaint.models.weights import Weights

Arrays = dict[str, NDArray[Any]]

IDLE_SECONDS = 120.0

_LONGEST_HEADER = 10**7  # bytes


class Bound:
    """A graph and its weights, which are in memory from a run until it has been idle for a while."""

    def __init__(self, graph: Path, weights: Weights) -> None:
        self._graph, self._weights = graph, weights
        self._lock = threading.Lock()
        self._held: tuple[object, Arrays] | None = None
        self._timer: threading.Timer | None = None

    @property
    def loaded(self) -> bool:
        return self._held is not None

    def run(self, **inputs: NDArray[Any]) -> Arrays:
        """Every input of the graph that is not given here is a weight."""
        network = session(self._graph)
        shapes = {each.name: each.shape for each in network.get_inputs() if each.name not in inputs}
        answers = network.run(None, self._load(shapes) | inputs)
        return {output.name: answer for output, answer in zip(network.get_outputs(), answers, strict=True)}

    def unload(self) -> None:
        self._held = None

    def _load(self, shapes: dict[str, list[int]]) -> Arrays:
        path = self._weights.locate()
        with self._lock:
            try:
                held, version = self._held, (path, path.stat().st_mtime_ns)
                if held is None or held[0] != version:
                    held = self._held = version, _read(path, shapes)
            except (OSError, ValueError, LookupError, TypeError, RecursionError) as error:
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
    """The file is the length of a header, that header in JSON, and then the tensors' bytes."""
    tensors: Arrays = {}
    with path.open("rb") as stream:
        length = int.from_bytes(stream.read(8), "little")
        header = json.loads(stream.read(min(length, _LONGEST_HEADER)))
        for name, shape in shapes.items():
            entry = header[name]
            if (entry["dtype"], entry["shape"]) != ("F32", shape):
                raise ValueError(f"{name} is not float32 of shape {shape}")
            stream.seek(8 + length + entry["data_offsets"][0])
            tensors[name] = np.frombuffer(stream.read(4 * math.prod(shape)), "<f4").reshape(shape)
    return tensors

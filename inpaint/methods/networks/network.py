"""A network's interface, and one run of it on a square of its own size."""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from inpaint.core.morphology import grown
from inpaint.core.types import Hole, Pixels
from inpaint.errors import InputError
from inpaint.models.sessions import session
from inpaint.models.weights import Weights

SIDE = 512  # pixels; both networks were trained at this size

_WHITE = 255
_RGB = 3
_ONNX_TYPES = {"float32": "tensor(float)", "uint8": "tensor(uint8)"}
_one_at_a_time = threading.Lock()  # A run takes all of this process's threads, and much memory.


@dataclass(frozen=True)
class Network:
    """The ONNX interface of an inpainting network.

    It takes `image` (1×3×512×512, RGB) and `mask` (1×1×512×512), and returns an image from 0 to 255.
    """

    weights: Weights
    dtype: str
    """Of both inputs and the output."""
    white: int
    """In `image`."""
    hole: int
    known: int
    """The two values of `mask`."""
    feather: int = 0
    """So many pixels into the hole, the network blends its answer with `image`."""

    def load(self) -> Any:
        """Return the ONNX session, after checking its inputs and output."""
        path = self.weights.locate()
        try:
            loaded = session(path)
        except MemoryError:
            raise
        except Exception as error:  # onnxruntime's errors have no base class of their own.
            raise self._unfit("is cut short, unreadable or not an ONNX network") from error
        inputs, outputs = {given.name: given for given in loaded.get_inputs()}, loaded.get_outputs()
        if not (
            inputs.keys() == {"image", "mask"}
            and len(outputs) == 1
            and all(map(self._fits, (inputs["image"], inputs["mask"], *outputs), (_RGB, 1, _RGB)))
        ):
            raise self._unfit(
                f"does not take a {self.dtype} image (1×3×{SIDE}×{SIDE}) and mask (1×1×{SIDE}×{SIDE}) "
                "and return one such image"
            )
        return loaded

    def fill(self, square: Pixels, hole: Hole) -> Pixels:
        """Inpaint one square.

        Channels go through the network three at a time, and the rest singly as grey.
        """
        square, hole = self._clear_of_feather(square, hole) if self.feather else (square, hole)
        channels = square.shape[2]
        whole = channels - channels % _RGB
        colours = [self._run(square[..., first : first + _RGB], hole) for first in range(0, whole, _RGB)]
        greys = [self._run(square[..., [one] * _RGB], hole).mean(axis=2) for one in range(whole, channels)]
        return np.dstack(colours + greys)

    def _clear_of_feather(self, square: Pixels, hole: Hole) -> tuple[Pixels, Hole]:
        """Grow the hole so that the blend falls outside it.

        Among scattered pixels that would leave little to go on. There, what is blended in is the nearest
        known pixel.
        """
        wider = grown(hole, self.feather)
        if 2 * np.count_nonzero(~wider) >= np.count_nonzero(~hole):
            return square, wider
        rows, columns = ndimage.distance_transform_edt(hole, return_distances=False, return_indices=True)
        return square[rows, columns], hole

    def _run(self, colours: Pixels, hole: Hole) -> Pixels:
        image = colours.clip(0, _WHITE).transpose(2, 0, 1) * (self.white / _WHITE)
        planes = {
            "image": image if np.dtype(self.dtype).kind == "f" else image.round(),
            "mask": np.where(hole, self.hole, self.known)[None],
        }
        inputs = {name: np.ascontiguousarray(values[None], self.dtype) for name, values in planes.items()}
        loaded = self.load()
        try:
            with _one_at_a_time:
                (output,) = loaded.run(None, inputs)
        except Exception as error:
            raise self._unfit("fails when it is run, or needs more memory than there is") from error
        if output.shape != inputs["image"].shape or not np.isfinite(output).all():
            raise self._unfit("does not return a picture like the one that it is given")
        return output[0].transpose(1, 2, 0).astype(np.float32).clip(0, _WHITE)

    def _fits(self, tensor: Any, channels: int) -> bool:
        """A graph may leave any length open, or the whole shape."""
        expected = 1, channels, SIDE, SIDE
        if tensor.type != _ONNX_TYPES[self.dtype] or len(tensor.shape) not in (0, len(expected)):
            return False
        lengths = zip(tensor.shape, expected, strict=False)
        return all(length == wanted for length, wanted in lengths if isinstance(length, int))

    def _unfit(self, fault: str) -> InputError:
        title, variable = self.weights.title, self.weights.variable
        if self.weights.own:
            return InputError(f"The file in {variable} {fault}; name an export of {title}, or unset it.")
        return InputError(f"{title}'s file {fault}; upgrade onnxruntime, or choose another method.")

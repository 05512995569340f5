"""What an editor holds: a picture, perhaps a mask from the server, and strokes over that.

The browser has only the names of the first two and a copy to look at. The files stay on the server.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.errors import InputError
from inpaint.files import read_mask
from inpaint.jobs.inputs import MaskSource
from inpaint.web.names import derived_name
from inpaint.web.store import Store
from inpaint.web.strokes import Stroke, paint, parse_strokes


@dataclass(frozen=True)
class Photo:
    """A picture file as it was uploaded, or as a fill wrote it."""

    file: Path
    view: Path
    """Upright, 8-bit and sRGB, for the browser."""
    width: int
    height: int
    suffix: str
    """Of a format that holds it without loss."""
    finite: bool

    @property
    def id(self) -> str:
        return self.view.parent.name

    def describe(self, store: Store) -> dict[str, Any]:
        return {
            "id": self.id,
            "name": self.file.name,
            "url": store.address(self.view),
            "width": self.width,
            "height": self.height,
        }

    def named(self, ending: str, suffix: str | None = None) -> str:
        return derived_name(self.file, ending, suffix or self.suffix)


@dataclass(frozen=True)
class Layer:
    """A mask that was loaded, generated, grown or found."""

    file: Path
    view: Path
    simulated: bool = False
    """It was generated, so the picture under it is the truth."""
    recipe: MaskSource | None = None
    """How to generate exactly this mask again."""

    def describe(self, store: Store) -> dict[str, Any]:
        return {"id": self.view.parent.name, "url": store.address(self.view)}


@dataclass(frozen=True)
class Drawing:
    photo: Photo
    layer: Layer | None = None
    strokes: tuple[Stroke, ...] = ()

    @property
    def simulated(self) -> bool:
        return self.layer is not None and self.layer.simulated

    @property
    def files(self) -> list[Path]:
        return [part.file for part in (self.photo, self.layer) if part]

    def check_masked(self) -> None:
        if self.layer is None and not self.strokes:
            raise InputError("There is no mask yet: brush over what should go, or load or generate a mask.")

    def mask(self) -> NDArray[np.bool_]:
        mask = np.zeros((self.photo.height, self.photo.width), bool)
        if self.layer is not None:
            mask |= read_mask(self.layer.file, mask.shape, max_pixels=mask.size)[0]
        for stroke in self.strokes:
            paint(mask, stroke)
        if not mask.any():
            raise InputError("The mask is empty: brush over what should go.")
        return mask


def parse_drawing(sent: Any, store: Store) -> Drawing:
    if not isinstance(sent, dict) or not sent.get("photo"):
        raise InputError("There is no picture yet: open one, or pick an example.")
    photo = store.recall(sent["photo"], Photo, "picture")
    layer = store.recall(sent["layer"], Layer, "mask") if sent.get("layer") else None
    return Drawing(photo, layer, parse_strokes(sent.get("strokes", ())))

"""NumPy's .npy format. Nothing is ever unpickled."""

import io
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from inpaint.files.arrays import array_of, check_array, picture_of
from inpaint.files.formats.contract import Note
from inpaint.files.limits import ReadBudget
from inpaint.files.picture import Picture


def read(stream: BinaryIO, budget: ReadBudget) -> Picture:
    """Read the array, once its header has passed the limits."""
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    check_array(shape, dtype, budget)
    stream.seek(0)
    return picture_of(np.load(stream, allow_pickle=False))


def write(picture: Picture, note: Note) -> bytes:
    """Encode the pixels in the shape and type of their source."""
    np.save(stream := io.BytesIO(), array_of(picture), allow_pickle=False)
    return stream.getvalue()

"""Type aliases for the arrays that every layer shares."""

import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[np.float32]
"""H×W×C, nominally 0–255; highlights may pass that. C is 1 (grey), 3 (RGB) or any other number."""

Hole = NDArray[np.bool_]
"""H×W, true where a pixel is missing."""

Box = tuple[slice, slice]
"""Rows and columns."""

Floats = NDArray[np.float32]

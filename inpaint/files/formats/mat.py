"""MATLAB's .mat files: versions 5 to 7 through SciPy, and version 7.3, which is HDF5, through h5py."""

import io
from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np
import scipy.io
from numpy.typing import NDArray

from inpaint.files.arrays import array_of, check_array, choose_variable, picture_of
from inpaint.files.formats.contract import Note
from inpaint.files.limits import ReadBudget
from inpaint.files.messages import left_out
from inpaint.files.picture import Picture

_DTYPES = {"double": "float64", "single": "float32", "logical": "bool"} | {
    f"{sign}int{bits}": f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
_OTHER_CLASSES = {
    "cell": "a cell array",
    "struct": "a structure",
    "char": "text",
    "sparse": "a sparse matrix",
}
_HDF5_HEADER = b"MATLAB 7.3 MAT-file, HDF5 schema 1.00 .".ljust(116) + bytes(8) + b"\0\2IM"
_USER_BLOCK = 512  # bytes before the HDF5 data
_USUAL_NAME = "X"

Listing = dict[str, tuple[tuple[int, ...], str]]
"""Each variable's shape and MATLAB class."""


def read(
    stream: BinaryIO, budget: ReadBudget, variable: str | None = None, flag: str = "--variable"
) -> Picture:
    """Read one numeric variable, in its MATLAB class. `flag` is how a user chooses among several."""
    hdf5, listing = _is_hdf5(stream), _list(stream)
    arrays = _numeric(listing)
    others = {
        name: _OTHER_CLASSES.get(kind, "an object")
        for name, (_, kind) in listing.items()
        if name not in arrays
    }
    name = choose_variable(arrays, others, variable, flag)
    dtype = np.dtype(_DTYPES[listing[name][1]])
    check_array(arrays[name], dtype, budget)
    stream.seek(0)
    stored = _read_hdf5(stream, name) if hdf5 else scipy.io.loadmat(stream, variable_names=[name])[name]
    check_array(stored.shape, np.dtype(complex) if stored.dtype.names else stored.dtype, budget)
    picture = picture_of(stored.astype(dtype, copy=False), variable=name, hdf5=hdf5)  # Doubles may be packed.
    rest = left_out("variables", [other for other in listing if other != name])
    return picture.missing(*rest) if rest else picture


def array_shapes(stream: BinaryIO) -> dict[str, Sequence[int]]:
    """Return the shape of each numeric variable, without reading its values."""
    return _numeric(_list(stream))


def write(picture: Picture, note: Note) -> bytes:
    """Encode the pixels as one variable, under its source's name and in its source's version."""
    array, settings, stream = array_of(picture), picture.encoding.settings, io.BytesIO()
    name = settings.get("variable", _USUAL_NAME)
    if array.dtype == np.float16:
        array = array.astype(np.float32)
    if not settings.get("hdf5"):
        scipy.io.savemat(stream, {name: array}, do_compression=True)
        return stream.getvalue()
    import h5py

    with h5py.File(stream, "w", userblock_size=_USER_BLOCK) as file:
        stored = file.create_dataset(
            name, data=(array.view(np.uint8) if array.dtype == bool else array).T, compression="gzip"
        )
        stored.attrs["MATLAB_class"] = np.bytes_(
            next(kind for kind, dtype in _DTYPES.items() if dtype == array.dtype.name)
        )
        if array.dtype == bool:
            stored.attrs["MATLAB_int_decode"] = np.int32(1)
    return _HDF5_HEADER + stream.getvalue()[len(_HDF5_HEADER) :]


def _is_hdf5(stream: BinaryIO) -> bool:
    start = stream.read(10)
    stream.seek(0)
    return start == _HDF5_HEADER[:10]


def _list(stream: BinaryIO) -> Listing:
    if _is_hdf5(stream):
        return _list_hdf5(stream)
    return {name: (shape, kind) for name, shape, kind in scipy.io.whosmat(stream)}


def _numeric(listing: Listing) -> dict[str, Sequence[int]]:
    return {name: shape for name, (shape, kind) in listing.items() if kind in _DTYPES}


def _list_hdf5(stream: BinaryIO) -> Listing:
    """HDF5 can point at other files. Such a variable is listed as no array, and so is never read."""
    import h5py

    listing: Listing = {}
    with h5py.File(stream, "r") as file:
        for name in (name for name in file if not name.startswith("#")):
            listing[name] = (), "link"
            if isinstance(file.get(name, getlink=True), h5py.HardLink):
                node = file[name]
                kind = np.bytes_(node.attrs.get("MATLAB_class", b"")).decode("latin-1")
                if not isinstance(node, h5py.Dataset):
                    listing[name] = (), "sparse" if "MATLAB_sparse" in node.attrs else "struct"
                elif not (node.is_virtual or node.external):
                    listing[name] = node.shape[::-1], kind
    return listing


def _read_hdf5(stream: BinaryIO, name: str) -> NDArray[Any]:
    """MATLAB stores its axes in the reverse order."""
    import h5py

    with h5py.File(stream, "r") as file:
        return file[name][()].T

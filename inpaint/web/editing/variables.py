"""List the arrays of an uploaded MATLAB file, for the user to choose from."""

from contextlib import suppress
from pathlib import Path

from inpaint.files.arrays import candidates
from inpaint.files.formats import mat
from inpaint.jobs.running import OnProgress


def list_variables(file: Path, progress: OnProgress) -> dict[str, list[int]]:
    """Return the shape of each array that could be opened, by its name.

    A damaged file has none; opening it then reports the cause.
    """
    with suppress(Exception), file.open("rb") as stream:  # On damaged data, SciPy raises any class.
        return {name: list(shape) for name, shape in candidates(mat.array_shapes(stream)).items()}
    return {}

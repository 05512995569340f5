"""Pack a job with its files for a machine that shares neither our disk nor our kind of paths.

Each path travels as its parts, since Linux cannot unpickle a `Path` of Windows, nor Windows one of Linux.
"""

import io
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from inpaint.batch.folders import make_folder
from inpaint.errors import InpaintError, WorkerError
from inpaint.files import atomic_write
from inpaint.files.reading import open_input
from inpaint.files.writing import same_file
from inpaint.jobs.running import OnProgress
from inpaint.runtime.threads import set_threads


@dataclass(frozen=True)
class Payload:
    """A pickled value and the contents of files, with every path relative to one root."""

    pickled: bytes
    files: dict[tuple[str, ...], bytes]

    @classmethod
    def of(cls, value: Any, files: dict[Path, bytes], root: Path) -> "Payload":
        """Pack a value and files whose paths lie under `root`."""

        class Pickler(pickle.Pickler):
            def persistent_id(self, part: Any) -> tuple[str, ...] | None:
                return part.relative_to(root).parts if isinstance(part, Path) else None

        Pickler(stream := io.BytesIO()).dump(value)
        return cls(stream.getvalue(), {path.relative_to(root).parts: data for path, data in files.items()})

    def unpack(self, root: Path) -> Any:
        """Write the files under another root, and return the value with its paths there."""

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, parts: tuple[str, ...]) -> Path:
                return root.joinpath(*parts)

        for parts, data in self.files.items():
            make_folder(root.joinpath(*parts).parent)
            with atomic_write(root.joinpath(*parts)) as stream:
                stream.write(data)
        return Unpickler(io.BytesIO(self.pickled)).load()


def pack(work: Callable[[Any, OnProgress], Any], job: Any) -> Payload:
    """Pack a function, its job and the job's input files. Two names of one file stay one file."""
    files: dict[Path, bytes] = {}
    places: dict[Path, Path] = {}

    def move(role: str, path: Path) -> Path:
        known = (place for other, place in places.items() if same_file(path, other))
        places[path] = place = next(known, Path(role, path.name or role))
        if role != "output" and place not in files:
            with open_input(path, "picture" if role == "image" else role) as stream:
                files[place] = stream.read()
        return place

    return Payload.of((work, job.with_paths(move)), files, Path())


def execute(packed: Payload, time_limit: float | None) -> Payload | InpaintError:
    """Run a packed job on a cluster's worker, and return its value and output files, or its error."""
    with tempfile.TemporaryDirectory(prefix="inpaint-") as scratch:
        if time_limit:
            return _execute_in_subprocess(packed, Path(scratch), time_limit)
        return _execute_here(packed, Path(scratch))


def _execute_here(packed: Payload, scratch: Path) -> Payload | InpaintError:
    work, job = packed.unpack(scratch)
    make_folder(job.output.parent)
    try:
        value = work(job, lambda progress: None)
    except InpaintError as error:
        return error
    written = (file for file in (job.output, *job.output.rglob("*")) if file.is_file())
    return Payload.of(value, {file: file.read_bytes() for file in written}, job.output)


def _execute_in_subprocess(packed: Payload, scratch: Path, time_limit: float) -> Payload | InpaintError:
    """Dask cannot stop a task, and its workers may not use `multiprocessing`; so start a plain process."""
    request = scratch / "request.pickle"
    request.write_bytes(pickle.dumps(packed))
    program = f"import sys, {__name__} as module; module.execute_file(sys.argv[1])"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    try:
        subprocess.run(
            [sys.executable, "-c", program, request], env=environment, timeout=time_limit, check=True
        )
    except subprocess.TimeoutExpired:
        return WorkerError(f"The job was stopped at its time limit of {time_limit:g} seconds.")
    except subprocess.CalledProcessError as error:
        return WorkerError(f"The job's process died, with exit status {error.returncode}.")
    reply = request.with_stem("reply")
    return (
        pickle.loads(reply.read_bytes()) if reply.exists() else WorkerError("The job's process quit early.")
    )


def execute_file(name: str) -> None:
    """Run the pickled payload in a file, and write the reply beside it."""
    set_threads(1)
    request = Path(name)
    reply = _execute_here(pickle.loads(request.read_bytes()), request.parent)
    request.with_stem("reply").write_bytes(pickle.dumps(reply))

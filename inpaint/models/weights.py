"""The catalogue of published weights, and their locations on this computer.

No message here names a path, since a server shows them to its visitors.
"""

import hashlib
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from inpaint.errors import InputError

FOLDER_VARIABLE = "INPAINT_MODELS"


def folder() -> Path:
    """Return the folder of downloaded weights: $INPAINT_MODELS, or one in the user's cache."""
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return Path(chosen).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("inpaint", appauthor=False) / "models"


@dataclass(frozen=True)
class Weights:
    """One revision of one file on the Hugging Face hub. `name` is the one in `inpaint models`."""

    name: str
    title: str
    licence: str
    repository: str
    revision: str
    file: str
    size: int  # bytes
    sha256: str

    @property
    def megabytes(self) -> str:
        """The file's size as text, such as "156 MB"."""
        return f"{self.size / 1e6:.0f} MB"

    @property
    def variable(self) -> str:
        """The environment variable that can name the user's own file."""
        return f"INPAINT_{self.name.upper()}"

    @property
    def own(self) -> Path | None:
        """A file that the user named in place of the published one."""
        named = os.environ.get(self.variable)
        return Path(named).expanduser() if named else None

    @property
    def downloaded(self) -> Path:
        """Where the published file is kept."""
        return folder() / self.file

    def present(self) -> bool:
        """Return whether the file seems to be here. Only `locate` verifies the checksum."""
        return _size(self.own) is not None if self.own else _size(self.downloaded) == self.size

    def locate(self) -> Path:
        """Return the user's own file or the verified download, or raise InputError with advice."""
        if self.own:
            if not self.present():
                raise InputError(f"{self.variable} names no file; correct it, or unset it.")
            return self.own
        command = f"`inpaint models download {self.name}`"
        if _size(self.downloaded) is None:
            raise InputError(f"{self.title} needs its weights ({self.megabytes}); get them with {command}.")
        if not self.is_published(self.downloaded):
            raise InputError(
                f"{self.title}'s weights are cut short, unreadable or not the published ones; "
                f"replace them with {command}."
            )
        return self.downloaded

    def is_published(self, path: Path) -> bool:
        """Return whether a file has the published size and SHA-256."""
        try:
            status = path.stat()
            version = status.st_ino, status.st_mtime_ns
            return status.st_size == self.size and _sha256(path, version) == self.sha256
        except OSError:
            return False


def _size(path: Path) -> int | None:
    try:
        return path.stat().st_size if path.is_file() else None
    except OSError:
        return None


@cache
def _sha256(path: Path, version: object) -> str:
    """A file is read once in a process, and again for each new `version` of it."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


WEIGHTS = {
    "lama": Weights(
        name="lama",
        title="LaMa",
        licence="Apache-2.0",
        repository="Carve/LaMa-ONNX",
        revision="c3c0c9e468934d62e79c329e35d82dd09ff8c444",
        file="lama_fp32.onnx",
        size=208_044_816,
        sha256="1faef5301d78db7dda502fe59966957ec4b79dd64e16f03ed96913c7a4eb68d6",
    ),
    "migan": Weights(
        name="migan",
        title="MI-GAN",
        licence="MIT",
        repository="andraniksargsyan/migan",
        revision="406830d0fa60666da0071c342ad2fbc8f30c5c64",
        file="migan_pipeline_v2.onnx",
        size=28_079_181,
        sha256="6f1f3530a1a2324b19752018ce756088b07973cda8d7d890034ace5c8a48c40b",
    ),
}
"""The weights of the fill methods, by the method's name."""

SAM = Weights(
    name="sam",
    title="SAM 2.1",
    licence="Apache-2.0",
    repository="facebook/sam2.1-hiera-tiny",
    revision="de431c4043854a71d8101e17995dfe596bf101a5",
    file="model.safetensors",
    size=155_908_064,
    sha256="48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7",
)

MODELS = WEIGHTS | {SAM.name: SAM}
"""All weights that can be downloaded, by name."""

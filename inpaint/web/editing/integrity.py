"""Detect corrupt files in a picture's kept work, by the checksums in their ZIP and PNG formats."""

import zipfile
import zlib
from dataclasses import dataclass

from inpaint.errors import InputError
from inpaint.jobs.running import OnProgress
from inpaint.web.editing.photo import Photo

_PNG = b"\x89PNG\r\n\x1a\n"


@dataclass(frozen=True)
class CheckJob:
    """The changes, layers and searches that a document names."""

    parts: list[str]


def find_damaged(photo: Photo, job: CheckJob, progress: OnProgress) -> list[str]:
    """Return the names of the parts that are lost, or that cannot be read or shown."""
    return [name for name in dict.fromkeys(job.parts) if not _is_intact(photo, name)]


def _is_intact(photo: Photo, name: str) -> bool:
    try:
        with zipfile.ZipFile(file := photo.part(name)) as archive:
            if archive.testzip():
                return False
            members = archive.namelist()
        if "frame0.npy" in members:
            patches = file.with_suffix(".patches").read_bytes()
            return _are_intact_pngs(patches) if patches else not photo.changed([name]).any()
        return "bits.npy" not in members or _are_intact_pngs(file.with_suffix(".png").read_bytes())
    except (InputError, OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return False


def _are_intact_pngs(contents: bytes) -> bool:
    """Whether these are PNG files, one after another, in which each chunk has its checksum."""
    at, kind = 0, b"IEND"
    while at < len(contents):
        if kind == b"IEND":
            if not contents.startswith(_PNG, at):
                return False
            at += len(_PNG)
        end, kind = at + 8 + int.from_bytes(contents[at : at + 4]), contents[at + 4 : at + 8]
        if zlib.crc32(contents[at + 4 : end]).to_bytes(4) != contents[end : end + 4]:
            return False
        at = end + 4
    return bool(contents) and kind == b"IEND"

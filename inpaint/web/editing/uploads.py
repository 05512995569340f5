"""Uploaded files: a picture to open, or a mask, a reference or a further picture to attach to one."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from inpaint.files import read_picture, write_picture
from inpaint.jobs.inputs import load_truths
from inpaint.jobs.running import OnProgress
from inpaint.web.editing.filenames import safe_name
from inpaint.web.editing.photo import Photo

Role = Literal["mask", "reference", "others"]


@dataclass(frozen=True)
class Upload:
    """An uploaded file in the store, and its original name."""

    path: str
    name: str
    """It travels apart from the file, as Gradio would drop some of its characters."""
    variable: str | None = None
    """The array that the user chose in a MATLAB file with several."""

    def extract_to(self, folder: Path, max_pixels: int) -> Path:
        """Copy the file into a folder. If a variable was chosen, the copy holds only that."""
        file = self.copy_to(folder)
        if self.variable is not None:
            write_picture(file, read_picture(file, max_pixels, variable=self.variable))
        return file

    def copy_to(self, folder: Path) -> Path:
        """Give the file its own name back, with a number if that is taken."""
        folder.mkdir(exist_ok=True)
        file = wanted = folder / safe_name(self.name)
        taken = {other.name.casefold() for other in folder.iterdir()}
        for number in range(2, len(taken) + 2):
            if file.name.casefold() in taken:
                file = wanted.with_stem(f"{wanted.stem}-{number}")
        return Path(shutil.copyfile(self.path, file))


@dataclass(frozen=True)
class Attachment:
    """An upload that has become a part of a photo, and so lasts as long as that."""

    part: str
    name: str
    pixels: int | None = None
    """The size of a further picture, for the time estimate."""

    def copy_to(self, folder: Path, photo: Photo) -> Path:
        """Copy the file into a folder under its original name."""
        return Upload(str(photo.part(self.part)), self.name).copy_to(folder)


def attach(photo: Photo, upload: Upload, role: Role, progress: OnProgress) -> Attachment:
    """Keep an upload with a photo. A reference or a further picture that cannot be used is refused."""
    pixels, checked = None, upload.extract_to(photo.new_folder("checked"), photo.max_pixels)
    if role == "reference":
        load_truths(checked, photo.version(), photo.max_pixels)
    elif role == "others":
        height, width = read_picture(checked, photo.max_pixels).shape
        pixels = height * width
    with checked.open("rb") as source, photo.writing(file := photo.new_part(".upload")) as stream:
        shutil.copyfileobj(source, stream)
    return Attachment(file.name, safe_name(upload.name), pixels)

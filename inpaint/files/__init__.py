"""Read and write picture files with their metadata, and read masks from files."""

from inpaint.files.atomic import atomic_write
from inpaint.files.colour import view_range, viewable
from inpaint.files.formats.registry import SUFFIXES
from inpaint.files.masks import read_mask, write_mask
from inpaint.files.picture import Picture
from inpaint.files.reading import MAX_PIXELS, read_picture
from inpaint.files.tables import csv_writer
from inpaint.files.writing import check_output, losses, lossless_suffix, own_suffix, warm_up, write_picture

__all__ = [
    "MAX_PIXELS",
    "SUFFIXES",
    "Picture",
    "atomic_write",
    "check_output",
    "csv_writer",
    "losses",
    "lossless_suffix",
    "own_suffix",
    "read_mask",
    "read_picture",
    "view_range",
    "viewable",
    "warm_up",
    "write_mask",
    "write_picture",
]

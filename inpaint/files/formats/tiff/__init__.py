"""TIFF, through tifffile: any depth, planar or tiled, with any further channels, pages and tags."""

from inpaint.files.formats.tiff.reading import read
from inpaint.files.formats.tiff.writing import write

__all__ = ["read", "write"]

"""JPEG. JPEG to JPEG keeps every block that was not edited, and an HDR gain map."""

from inpaint.files.formats.jpeg.reading import read
from inpaint.files.formats.jpeg.writing import write

__all__ = ["read", "write"]

"""JPEG XL. imagecodecs codes the pixels, and has no word of colour, timing or metadata, so those are read
and written here, as ISO/IEC 18181 lays them out.
"""

from inpaint.files.formats.jpeg_xl.reading import read
from inpaint.files.formats.jpeg_xl.writing import write

__all__ = ["read", "write"]

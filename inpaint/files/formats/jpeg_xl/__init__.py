"""JPEG XL. imagecodecs codes the pixels; colour, timing and metadata follow ISO/IEC 18181 here.

imagecodecs exposes none of those three.
"""

from inpaint.files.formats.jpeg_xl.reading import read
from inpaint.files.formats.jpeg_xl.writing import write

__all__ = ["read", "write"]

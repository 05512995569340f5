"""Edit an XMP packet as text, so that all the rest of it stays byte for byte."""

import re

_ORIENTATION = re.compile(rb"""(tiff:Orientation\s*(?:=\s*["']|>\s*))(\d)""")
# Copies of the picture, and pointers to copies (depth maps, gain maps, video) stored elsewhere in the file.
_COPIES = (
    rb"(?:x[am]p:Thumbnails|x[am]pGImg:image|xmp:PageInfo|G(?:Image|Depth):\w+|xmpNote:HasExtendedXMP"
    rb"|G?Container:Directory|hdrgm:\w+|G?Camera:(?:MotionPhoto|MicroVideo)\w*)"
)
_COPY_ATTRIBUTE = re.compile(rb"\s" + _COPIES + rb"""\s*=\s*(?:"[^"]*"|'[^']*')""")
# An element that never closes is cut to the end, which also keeps the search linear.
_COPY_ELEMENT = re.compile(rb"<(" + _COPIES + rb")\b(?:[^<>]*/>|.*?(?:</\1\s*>|\Z))", re.DOTALL)
_PANORAMA_FIELD = re.compile(
    rb""":(ProjectionType|(?:FullPano|CroppedAreaImage)(?:Width|Height)Pixels)\s*(?:=\s*["']|>)\s*(\w{1,20})"""
)
_ROUND_PROJECTIONS = (b"equirectangular", b"cylindrical")


def without_previews(xmp: bytes) -> bytes:
    return _COPY_ATTRIBUTE.sub(b"", _COPY_ELEMENT.sub(b"", xmp))


def orientation(xmp: bytes) -> int | None:
    match = _ORIENTATION.search(xmp)
    return int(match[2]) if match else None


def reoriented(xmp: bytes, code: int) -> bytes:
    return _ORIENTATION.sub(rb"\g<1>%d" % code, xmp)


def is_full_panorama(xmp: bytes, shape: tuple[int, int]) -> bool:
    """Whether the Photo Sphere tags say that a picture of `shape` goes all the way round."""
    fields = dict(_PANORAMA_FIELD.findall(xmp))
    if fields.get(b"ProjectionType", b"").lower() not in _ROUND_PROJECTIONS:
        return False
    sizes = {name: int(value) for name, value in fields.items() if value.isdigit()}
    width = sizes.get(b"CroppedAreaImageWidthPixels", shape[1])
    height = sizes.get(b"CroppedAreaImageHeightPixels", shape[0] * width / shape[1])
    # Editors leave the tags as they were: scaling keeps them true, but a crop changes the proportions.
    uncropped = abs(width * shape[0] - height * shape[1]) <= max(width, height)
    return uncropped and width >= sizes.get(b"FullPanoWidthPixels", width)

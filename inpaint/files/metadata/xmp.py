"""Edit an XMP packet as text, so that all the rest of it stays byte for byte."""

import re

from inpaint.files.metadata import copies

APPLE_GAIN = b"urn:com:apple:photo:2020:aux:hdrgainmap"

_ORIENTATION = re.compile(rb"""(tiff:Orientation\s*(?:=\s*["']|>\s*))(\d)""")
_COPIES = (
    rb"x[am]p:Thumbnails|x[am]pGImg:image|xmp:PageInfo|G(?:Image|Depth):\w+"
    rb"|photoshop:TextLayers|(?:svg:)?svg|mxfile"
)
# To what is stored elsewhere in the file: depth maps, gain maps, video and sound.
_POINTERS = rb"xmpNote:HasExtendedXMP|G?Container:Directory|hdrgm:\w+|G?Camera:(?:MotionPhoto|MicroVideo)\w*"
_VALUE = re.compile(
    rb"""(?<==")[^"<]{16,}+|(?<==')[^'<]{16,}+|(?<=>)[^<]{16,}+|<!\[CDATA\[.*?(?:]]>|\Z)""", re.DOTALL
)
_EMPTY_DESCRIPTION = re.compile(
    rb"""<rdf:Description(?:\s++(?:xmlns:\w+|rdf:about)=(?:"[^"<]*"|'[^'<]*'))*+"""
    rb"""\s*+(?:/>|>\s*+</rdf:Description>)"""
)
_DIALECTS = {
    "Adobe": rb"hdrgm:GainMapMax|hdrgm:HDRCapacityMax",
    "Apple": rb"HDRGainMapVersion|aux:hdrgainmap",
}
_PACKET = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    b"</rdf:RDF></x:xmpmeta>"
)
_APPLE_KIND = (
    b'<rdf:Description rdf:about="" xmlns:apdi="http://ns.apple.com/pixeldatainfo/1.0/">'
    b"<apdi:AuxiliaryImageType>%s</apdi:AuxiliaryImageType></rdf:Description>" % APPLE_GAIN
)
_GAIN_MAP = (
    b'<rdf:Description rdf:about="" xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/"'
    b' xmlns:Container="http://ns.google.com/photos/1.0/container/"'
    b' xmlns:Item="http://ns.google.com/photos/1.0/container/item/" hdrgm:Version="1.0">'
    b'<Container:Directory><rdf:Seq><rdf:li rdf:parseType="Resource">'
    b'<Container:Item Item:Semantic="Primary" Item:Mime="image/jpeg"/></rdf:li>'
    b'<rdf:li rdf:parseType="Resource">'
    b'<Container:Item Item:Semantic="GainMap" Item:Mime="image/jpeg" Item:Length="%d"/></rdf:li>'
    b"</rdf:Seq></Container:Directory></rdf:Description>"
)
_PANORAMA_FIELD = re.compile(
    rb""":(ProjectionType|(?:FullPano|CroppedAreaImage)(?:Width|Height)Pixels)\s*(?:=\s*["']|>)\s*(\w{1,20})"""
)
_ROUND_PROJECTIONS = (b"equirectangular", b"cylindrical")


def without_copies(xmp: bytes) -> bytes:
    """Remove thumbnails, depth maps, text layers and drawings' sources from a packet."""
    plain = copies.without_encoded(_without(_COPIES, xmp))
    return _VALUE.sub(lambda value: b"" if copies.is_source(value[0]) else value[0], plain)


def without_pointers(xmp: bytes) -> bytes:
    """Remove the tags that point to data elsewhere in the file, such as a gain map or a video."""
    rest = _without(_POINTERS, xmp)
    return xmp if rest == xmp else _EMPTY_DESCRIPTION.sub(b"", rest)


def gain_dialects(xmp: bytes) -> set[str]:
    """Return the vendors ("Adobe", "Apple") whose gain map tags are in the packet."""
    return {name for name, tags in _DIALECTS.items() if re.search(tags, xmp)}


def with_gain_map(xmp: bytes | None, length: int) -> bytes:
    """Announce a gain map of `length` bytes after a JPEG's picture, as Ultra HDR does."""
    return _with_description(xmp, _GAIN_MAP % length)


def as_apple_gain_map(xmp: bytes | None) -> bytes:
    """Add the tag that marks a picture as Apple's gain map. HEIC has a box for it, JPEG has not."""
    return xmp if xmp and APPLE_GAIN in xmp else _with_description(xmp, _APPLE_KIND)


def orientation(xmp: bytes) -> int | None:
    """Return the packet's `tiff:Orientation` code, if it has one."""
    match = _ORIENTATION.search(xmp)
    return int(match[2]) if match else None


def reoriented(xmp: bytes, code: int) -> bytes:
    """Set the packet's `tiff:Orientation`, if it has one, to `code`."""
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


def _with_description(xmp: bytes | None, description: bytes) -> bytes:
    """Insert an rdf:Description as the first one, since some readers look no further."""
    start = re.search(rb"<rdf:RDF\b[^<>]*(?<!/)>", xmp or b"")
    if not (xmp and start):
        return _with_description(_PACKET, description)
    return xmp[: start.end()] + description + xmp[start.end() :]


def _without(names: bytes, xmp: bytes) -> bytes:
    """Remove the elements and attributes whose names match a pattern.

    An element that never closes is cut to the end, which also keeps the search linear.
    """
    rest = re.sub(rb"<(%s)(?=[\s/>])(?:[^<>]*/>|.*?(?:</\1\s*>|\Z))" % names, b"", xmp, flags=re.DOTALL)
    return re.sub(rb"""\s(?:%s)\s*=\s*(?:"[^"]*"|'[^']*')""" % names, b"", rest)

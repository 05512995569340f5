"""Filter Photoshop's image resource blocks, and the IPTC records in them."""

from inpaint.files.metadata import copies

_THUMBNAILS, _IPTC = (1033, 1036), 1028
_REPEATS = (1058, 1059, 1060)  # of the EXIF and the XMP, which may hold thumbnails of their own
_TABLES = (1039, 1025, *range(2000, 3000))  # the colour profile, and paths
_PICTURE_RECORDS = (b"\2\x7d", b"\2\xca", b"\x08\x0a")  # a caption as pixels, a preview, and the object


def without_copies(blocks: bytes) -> tuple[bytes, bool]:
    """Return the resource blocks without thumbnails and previews, and whether there were any.

    Each block is "8BIM", a code, a name, a length and a body; the name and body have even sizes.
    """
    kept, start, found = [], 0, False
    while blocks.startswith(b"8BIM", start) and start + 12 <= len(blocks):
        body = start + 6 + (blocks[start + 6] + 2) // 2 * 2 + 4
        length, code = int.from_bytes(blocks[body - 4 : body]), int.from_bytes(blocks[start + 4 : start + 6])
        old = blocks[body : body + length]
        new = iptc_without_copies(old) if code == _IPTC else old
        if code in _THUMBNAILS or (code not in (_IPTC, *_REPEATS, *_TABLES) and copies.holds_copy(old)):
            found = True
        elif code not in _REPEATS and len(old) == length:
            kept.append(blocks[start:body] + new + bytes(length % 2))
            found |= new != old
        start = body + length + length % 2
    return b"".join(kept), found


def iptc_without_copies(records: bytes) -> bytes:
    """Overwrite the previews and sources in IPTC records, keeping the length.

    A record is 0x1C, two numbers, a length or the length of its length, and a body.
    """
    block, start = bytearray(records), 0
    while records.startswith(b"\x1c", start):
        body, length = start + 5, int.from_bytes(records[start + 3 : start + 5])
        if length >= 0x8000:
            body += length - 0x8000
            length = int.from_bytes(records[start + 5 : body])
        end = min(body + length, len(records))
        if records[start + 1 : start + 3] in _PICTURE_RECORDS or copies.is_source(records[body:end]):
            block[body:end] = bytes(max(end - body, 0))
        else:
            block[body:end] = copies.without_encoded(records[body:end], padded=True)
        start = body + length
    return bytes(block)

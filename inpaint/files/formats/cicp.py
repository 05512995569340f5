"""Colour stated by ITU-T H.273 code points, as PNG, HEIC and AVIF allow."""

SRGB = (1, 13)

_UNSPECIFIED = 2
_SRGB_PRIMARIES = (1, _UNSPECIFIED)
_SRGB_CURVES = (1, 6, 13, _UNSPECIFIED)  # viewers show stills with the video curves 1 and 6 as sRGB


def unless_srgb(primaries: int, curve: int) -> tuple[int, int] | None:
    """Return the code points, or None if they are invalid or viewers show them as sRGB."""
    usual = primaries in _SRGB_PRIMARIES and curve in _SRGB_CURVES
    return None if usual or max(primaries, curve) > 255 else (primaries, curve)

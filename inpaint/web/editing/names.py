"""File names made from users' own."""

import re
from pathlib import Path

_STEM_BYTES = 180  # leaves room for our endings within a file name's 255
_SUFFIX_CHARACTERS = 10


def safe_name(given: str) -> str:
    """An upload's name, less what some file system would refuse."""
    text = given.encode(errors="replace").decode()
    name = Path(re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]', "_", text).strip(". "))
    return (_stem(name) or "picture") + name.suffix[:_SUFFIX_CHARACTERS]


def derived_name(source: Path, ending: str, suffix: str) -> str:
    """Both "cat.jpg" and "cat-filled.png" give "cat-filled.png"."""
    return f"{_stem(source).removesuffix(f'-{ending}')}-{ending}{suffix}"


def _stem(path: Path) -> str:
    return path.stem.encode()[:_STEM_BYTES].decode(errors="ignore")

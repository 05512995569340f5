"""Safe file names derived from the names of users' files."""

import re
from pathlib import Path

_STEM_BYTES = 180  # leaves room for our endings within a file name's 255
_SUFFIX_CHARACTERS = 10


def safe_name(given: str) -> str:
    """Return an upload's name without the characters that some file system would refuse."""
    text = given.encode(errors="replace").decode()
    name = Path(re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]', "_", text).strip(". "))
    return (_stem(name) or "picture") + name.suffix[:_SUFFIX_CHARACTERS]


def derived_name(source: Path, ending: str, suffix: str) -> str:
    """Name an output after its source. Both "cat.jpg" and "cat-filled.png" give "cat-filled.png"."""
    return f"{_stem(source).removesuffix(f'-{ending}')}-{ending}{suffix}"


def _stem(path: Path) -> str:
    return path.stem.encode()[:_STEM_BYTES].decode(errors="ignore")

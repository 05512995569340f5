"""Choose the folder in which Numba caches a module's kernels.

Numba notices a change only in a kernel's own file, and not in a function or a constant that it imports. So
the folder's name holds a hash of the module and of all that it imports from its own package.
"""

import hashlib
import os
import re
import shutil
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

_IMPORT = re.compile(r"^from ([\w.]+) import (?:\(([^)]*)\)|(.*))", re.MULTILINE)


@cache
def cache_folder(module: str, chosen: str) -> Path | None:
    """Return a writable folder for a module's kernels, or None. `chosen` is NUMBA_CACHE_DIR, or empty.

    Without that, it lies beside the module, or in the user's cache if the installation is read-only.
    """
    if not (source := getattr(sys.modules.get(module), "__file__", None)):
        return None
    name = f"{module}-{_source_hash(module)}"
    installed = Path(source).parent / "__pycache__" / name
    for folder in (
        [Path(chosen, name)]
        if chosen
        else [installed, user_cache_path("inpaint", appauthor=False) / "kernels" / name]
    ):
        with suppress(OSError):
            if not folder.exists():
                _create(folder, installed)
            if os.access(folder, os.W_OK):
                return folder
    return None


def _create(folder: Path, installed: Path) -> None:
    """Numba reads only from a folder that it may write to, so read-only kernels are copied."""
    if folder == installed:
        for outdated in folder.parent.glob(folder.name.rpartition("-")[0] + "-*"):
            shutil.rmtree(outdated, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    if folder != installed and installed.is_dir() and not os.access(installed, os.W_OK):
        draft = folder.with_name(f"{folder.name}.{os.getpid()}")  # Another process may be copying too.
        try:
            shutil.copytree(installed, draft, copy_function=shutil.copyfile)
            for copied in (draft, *draft.iterdir()):
                copied.chmod(0o755)
            draft.replace(folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _source_hash(module: str) -> str:
    package, found, pending = module.partition(".")[0], dict[str, str](), [module]
    while pending:
        file = getattr(sys.modules.get(name := pending.pop()), "__file__", None)
        if name in found or not file:
            continue
        found[name] = Path(file).read_text("utf-8")
        for home, *names in _IMPORT.findall(found[name]):
            if home.partition(".")[0] == package:
                imported = [f"{home}.{each}" for each in re.findall(r"\w+", " ".join(names))]
                pending += [each if each in sys.modules else home for each in imported]
    return hashlib.sha256(repr(sorted(found.items())).encode()).hexdigest()[:12]

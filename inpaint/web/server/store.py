"""The temporary file store, which is the only folder that the server serves files from."""

import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

from filelock import FileLock

from inpaint.errors import InpaintError, InputError
from inpaint.web.server.quota import Quota, touch
from inpaint.web.server.settings import Settings
from inpaint.workers.disk_full import DISK_FULL, DiskFull, is_disk_full

FILE_ROUTE = "gradio_api/file="

_PREFIX = "inpaint-store-"


class Store:
    """Holds uploads, open pictures and results under `root`, each in a folder of its own.

    A folder's name is 128 random bits and is told only to the browser that it was made for.
    """

    def __init__(self, root: Path, settings: Settings) -> None:
        self.root = root.resolve()
        self.quota = Quota(self.root, settings)

    def new_folder(self) -> Path:
        """Create an empty folder with a random name."""
        folder = self.root / secrets.token_hex(16)
        try:
            self.root.mkdir(0o700, exist_ok=True)  # A cleaner of temporary folders may have been here.
            folder.mkdir()
        except OSError as error:
            if is_disk_full(error):
                raise DiskFull(DISK_FULL) from error
            raise
        return folder

    def file(self, named: str) -> Path:
        """Return the file that a client names, if it is one of ours, and count this as a use of it.

        The name is judged as text first: on Windows, just resolving //host/share logs in to that host.
        """
        path = Path(named)
        if not path.is_absolute():
            raise InputError("Files must be uploaded; the server fetches none.")
        with suppress(OSError, ValueError):
            ours = path.is_relative_to(self.root) and ".." not in path.parts
            if ours and (path := path.resolve()).is_relative_to(self.root) and path.is_file():
                touch(self.root / path.relative_to(self.root).parts[0])
                return path
        raise InputError("The server does not have this file, which may have expired; send it again.")

    def address(self, path: Path) -> str:
        """Return a file's URL, relative to the page."""
        return FILE_ROUTE + quote(path.as_posix())


@contextmanager
def temporary_root() -> Iterator[Path]:
    """Make a store's folder, and delete it afterwards. A lock beside it shows that its server lives."""
    with ExitStack() as stack:
        try:
            root = Path(tempfile.gettempdir(), _PREFIX + secrets.token_hex(8))
            clear_dead_stores(root.parent)
            stack.enter_context(_holding(root))
            root.mkdir(0o700)
        except OSError as error:
            raise InpaintError(
                f"No folder for uploads can be made ({error.strerror}); set TMPDIR."
            ) from error
        yield root


def clear_dead_stores(folder: Path) -> None:
    """Delete the stores that killed servers have left in a folder."""
    for lock in folder.glob(f"{_PREFIX}*.lock"):
        with suppress(OSError), _holding(lock.with_suffix("")):  # It fails for a live or a foreign one.
            pass


@contextmanager
def _holding(root: Path) -> Iterator[None]:
    """Hold a store's lock, and then delete the store."""
    lock = root.with_suffix(".lock")
    with FileLock(lock, timeout=0, mode=0o600):
        try:
            yield
        finally:
            shutil.rmtree(root, ignore_errors=True)
            with suppress(OSError):
                lock.unlink()

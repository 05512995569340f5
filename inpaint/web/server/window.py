"""Show the page in a native window, or in the browser."""

import logging
import os
import shutil
import sys
import threading
import webbrowser
from pathlib import Path
from urllib.parse import unquote

from inpaint.errors import InpaintError
from inpaint.files import atomic_write
from inpaint.web.server.store import FILE_ROUTE, Store

_WIDTH, _HEIGHT = 1360, 900  # pixels


def show_window(address: str, store: Store, stop: threading.Event) -> bool:
    """Return true once the window has closed; if there can be none, open the browser and return false."""
    try:
        import webview
    except ImportError:
        return _fall_back(address, 'the desktop extra is not installed (pip install ".[desktop]")')
    if not _has_display() and "QT_QPA_PLATFORM" not in os.environ:
        return _fall_back(address, "there is no display")  # Qt would abort the process

    # pywebview logs a traceback for each toolkit that it tries in vain, even when the next one works.
    logging.getLogger("pywebview").setLevel(logging.CRITICAL)
    window = webview.create_window("inpaint", address, width=_WIDTH, height=_HEIGHT, text_select=True)
    assert window is not None

    def save(link: str, name: str) -> str | bool:
        """views/files.js sends downloads here, as pywebview's own fail under Qt 6.

        Returns whether the user chose to save, or what went wrong.
        """
        downloads = Path.home() / "Downloads"
        folder = downloads if downloads.is_dir() else Path.home()
        chosen = window.create_file_dialog(webview.FileDialog.SAVE, str(folder), save_filename=name)
        if not (target := chosen if isinstance(chosen, str) else next(iter(chosen or ()), None)):
            return False
        try:
            source = store.file(unquote(link.partition(FILE_ROUTE)[2]))
            with source.open("rb") as reader, atomic_write(Path(target)) as writer:
                shutil.copyfileobj(reader, writer)
        except (InpaintError, OSError) as error:
            return str(error)
        return True

    def close_when_stopped() -> None:
        stop.wait()
        if not window.events.closed.is_set():
            window.destroy()

    window.expose(save)
    threading.Thread(target=close_when_stopped, daemon=True).start()
    try:
        webview.start()
    except webview.WebViewException:
        window.events.closed.set()
        return _fall_back(address, 'pywebview could load no toolkit (pip install ".[desktop]")')
    return True


def open_browser(address: str) -> None:
    """Open an address, unless the only browser would be one that takes over the terminal."""
    if _has_display() or "BROWSER" in os.environ:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()


def _has_display() -> bool:
    return sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ))


def _fall_back(address: str, reason: str) -> bool:
    print(f"inpaint: There is no native window, because {reason}. Opening the browser.", file=sys.stderr)
    threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    return False

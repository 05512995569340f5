"""The desktop window's own logic. A stand-in takes pywebview's place, as its toolkit is an extra."""

import queue
import sys
import threading
from unittest.mock import MagicMock

import pytest

from inpaint.web.server.settings import Settings
from inpaint.web.server.store import Store
from inpaint.web.server.window import show_window

ADDRESS = "http://127.0.0.1:1/"


@pytest.fixture
def stop():
    stop = threading.Event()
    yield stop
    stop.set()


def test_without_the_extra_the_browser_opens_and_the_reason_is_given(monkeypatch, capsys, tmp_path, stop):
    opened = queue.Queue()
    monkeypatch.setitem(sys.modules, "webview", None)
    monkeypatch.setattr("webbrowser.open", opened.put)
    assert not show_window(ADDRESS, Store(tmp_path, Settings()), stop)
    assert opened.get(timeout=30) == ADDRESS
    assert "desktop extra is not installed" in capsys.readouterr().err


def test_the_window_saves_the_servers_files_and_no_others(monkeypatch, tmp_path, stop):
    monkeypatch.setitem(sys.modules, "webview", webview := MagicMock())
    monkeypatch.setenv("DISPLAY", "unused")
    store = Store(tmp_path / "store", Settings())
    (result := store.new_folder() / "my 100% cat.png").write_bytes(b"result")
    (private := tmp_path / "private").write_bytes(b"private")
    assert show_window(ADDRESS, store, stop)

    window = webview.create_window.return_value
    window.create_file_dialog.return_value = (str(tmp_path / "saved.png"),)
    (save,) = window.expose.call_args.args
    assert save(ADDRESS + store.address(result), "cat.png") is True
    assert "does not have this file" in save(ADDRESS + store.address(private), "cat.png")
    assert (tmp_path / "saved.png").read_bytes() == b"result"
    window.create_file_dialog.return_value = None
    assert save(ADDRESS + store.address(result), "cat.png") is False

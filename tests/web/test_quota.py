"""The store's quota, uploads, and what an admission does about both."""

import asyncio
import errno
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest
from fastapi import FastAPI
from starlette.testclient import TestClient

from inpaint.web.server import upload_route
from inpaint.web.server.application import add_error_handlers
from inpaint.web.server.service import Service, awaitable
from inpaint.web.server.settings import Settings
from inpaint.web.server.store import Store
from inpaint.workers.disk_full import DiskFull
from tests.workers import pool_tasks as tasks

SETTINGS = Settings(workers=1, max_store_mb=1, max_upload_mb=0.5, max_upload_files=3)


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "store", SETTINGS)


@pytest.fixture
def upload(store):
    app = FastAPI()
    app.state.service = SimpleNamespace(settings=SETTINGS, store=store)
    app.include_router(upload_route.router)
    add_error_handlers(app)
    return lambda **sent: TestClient(app).post(upload_route.UPLOAD_ROUTE, **sent)


def stored(store, kilobytes, idle_minutes=0):
    file = store.new_folder() / "file"
    store.quota.run_counted([file], lambda: file.write_bytes(bytes(1000 * kilobytes)))
    os.utime(file.parent, (0, time.time() - 60 * idle_minutes))
    return file


def test_room_is_made_from_what_has_lain_idle_longest(store):
    files = [stored(store, 200, minutes) for minutes in (30, 50, 40, 9)]
    stored(store, 400)
    assert [file.exists() for file in files] == [True, False, False, True]


def test_what_is_recent_held_or_fetched_stays_and_a_hopeless_request_drops_nothing(store):
    recent, held, fetched, idle = (stored(store, 200, minutes) for minutes in (9, 99, 99, 99))
    store.file(str(fetched))
    with store.quota.holding([held]), pytest.raises(DiskFull, match=r"limit of 1 MB \(--max-store-mb\)"):
        stored(store, 500)
    assert sorted(store.root.glob("*/*")) == sorted([recent, held, fetched, idle])


def test_work_past_the_quota_loses_only_its_new_files_and_reading_goes_on(store):
    first = stored(store, 900)
    with pytest.raises(DiskFull):
        store.quota.run_counted([first], lambda: first.with_name("step").write_bytes(bytes(200_000)))
    assert list(first.parent.iterdir()) == [first]
    first.write_bytes(bytes(2_000_000))
    assert len(store.quota.run_counted([first], first.read_bytes)) == 2_000_000
    shutil.rmtree(first.parent)
    assert stored(store, 900).exists()


def test_what_a_route_stores_by_itself_counts_and_what_it_only_might_have_does_not(store):
    journal = stored(store, 1)
    for _ in range(50):
        store.quota.expect(100_000)
    with pytest.raises(DiskFull), journal.open("ab", 0) as stream:
        for _ in range(50):
            store.quota.expect(100_000)
            stream.write(bytes(100_000))
    assert 800_000 < journal.stat().st_size < 1_000_000


def test_on_a_full_disk_idle_work_goes_and_the_task_runs_again(store, monkeypatch):
    idle, recent = stored(store, 300, 99), stored(store, 300)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1e5 if idle.exists() else 4e5))

    def write(need):
        if shutil.disk_usage(store.root).free < need:
            raise DiskFull("The disk is full.")
        return "written"

    assert store.quota.run_counted([], lambda: write(3e5)) == "written"
    with pytest.raises(DiskFull, match="disk is full"):
        store.quota.run_counted([], lambda: write(5e5))
    assert recent.exists()


def test_the_same_upload_again_leaves_the_first_alone(upload, store):
    sent = [("files", ("../a b.png", b"one")), ("files", ("..", b"")), ("other", ("c", b"ignored"))]
    first, empty = map(Path, upload(files=sent).json())
    assert (first.name, first.read_bytes(), empty.read_bytes()) == ("a b.png", b"one", b"")
    os.utime(first, (0, 0))
    assert upload(files=sent[:1]).json() == [str(first)] and first.stat().st_mtime == 0
    assert sorted(store.root.glob("*/*")) == sorted([first, empty])


def test_a_refused_upload_says_why_and_leaves_nothing(upload, store, monkeypatch):
    kept = stored(store, 700)
    form = {"headers": {"content-type": "multipart/form-data; boundary=b"}}
    head = b'--b\r\nContent-Disposition: form-data; name="files"; filename="a"\r\n\r\n'

    def fill_the_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    for sent, status, words in [
        ({"files": {"files": bytes(600_000)}}, 413, "0.5 MB (--max-upload-mb)"),
        ({"content": iter([head, bytes(600_000)]), **form}, 413, "--max-upload-mb"),
        ({"files": [("files", b"")] * 4}, 413, "3 (--max-upload-files)"),
        ({"files": {"files": bytes(400_000)}}, 507, "--max-store-mb"),
        ({"content": iter([head, bytes(400_000)]), **form}, 507, "--max-store-mb"),
        ({"content": head + b"cut", **form}, 400, "cut short"),
        ({"content": b"no form", **form}, 400, "damaged"),
        ({"json": {}}, 400, "multipart form"),
        ({"files": {"files": b"small"}}, 507, "disk is full"),
    ]:
        if "disk" in words:
            monkeypatch.setattr(Path, "open", fill_the_disk)
        answer = upload(**sent)
        assert answer.status_code == status and words in answer.json()["detail"], answer.text
        assert list(store.root.iterdir()) == [kept.parent]


def test_an_admission_names_a_full_disk_and_the_quota(tmp_path, monkeypatch):
    for name in ("warm_solver", "warm_utility"):
        monkeypatch.setattr(f"inpaint.web.server.service.{name}", None)
    service = Service(SETTINGS, tmp_path)

    async def work():
        folder = service.store.new_folder()
        with service.admit(service.utilities, folder) as admission:
            with pytest.raises(DiskFull, match="disk is full"):
                await awaitable(admission.submit(tasks.meet_a_full_disk))
            with pytest.raises(DiskFull, match="--max-store-mb"):
                await awaitable(admission.submit(tasks.write, folder / "large", 2_000_000))
            await awaitable(admission.submit(tasks.write, folder / "small", 2000))
        assert [file.name for file in folder.iterdir()] == ["small"]

    try:
        with ThreadPoolExecutor(1) as thread:  # Playwright may have a loop running in this one.
            thread.submit(asyncio.run, work()).result()
    finally:
        service.close()

"""The folder of kept work, in this process."""

import json
import os

import pytest

from inpaint.errors import InputError
from inpaint.web.persistence import entries, journal, lease
from inpaint.web.persistence.work_store import NotKept, WorkStore


def keep(work_store, name, downloaded, age):
    home = work_store.new_home(1000, [])
    (home / "upload").mkdir()
    (file := home / "upload" / name).write_bytes(bytes(1000))
    entries.complete(home, file)
    journal.append(home, 0, b"{}", downloaded=downloaded, durable=False)
    for file in home.rglob("*"):
        os.utime(file, (moment := file.stat().st_mtime - age, moment))
    return home


def test_only_downloaded_work_that_rests_is_dropped_and_only_if_that_makes_room(tmp_path):
    work_store = WorkStore(tmp_path / "work", 5500, "Full.")
    keep(work_store, "unsaved", False, 9000)
    in_use = keep(work_store, "in use", True, 8000)
    for name, age in (("oldest", 7000), ("older", 6000), ("fresh", 0)):
        keep(work_store, name, True, age)

    def left():
        return [entry.name for entry in work_store.entries()]

    with pytest.raises(NotKept, match="Full"):
        work_store.new_home(3000, [in_use.name])
    assert len(left()) == 5
    work_store.new_home(1000, [in_use.name]).rmdir()
    assert left() == ["fresh", "older", "in use", "unsaved"]


def test_a_step_after_a_download_makes_the_work_unsaved_again_and_a_stale_writer_is_told(tmp_path):
    home = keep(work_store := WorkStore(tmp_path, 10**6, ""), "a.png", True, 0)
    assert journal.append(home, 0, b"[]", downloaded=False, durable=True) is None
    assert work_store.entries()[0].downloaded
    assert journal.append(home, 3, b"[]", downloaded=False, durable=True) == 6
    assert not work_store.entries()[0].downloaded


@pytest.mark.parametrize(
    ("record", "problem"),
    [
        ({"version": 3, "name": "a.png"}, "a.png was written by a later release"),
        ({"version": 1, "name": "../entry.json"}, "a.png is damaged"),
        ({"version": "1"}, "a.png is damaged"),
        ([], "a.png is damaged"),
    ],
)
def test_an_entry_that_cannot_be_read_is_named(tmp_path, record, problem):
    home = keep(work_store := WorkStore(tmp_path, 10**6, ""), "a.png", False, 0)
    (home / "entry.json").write_text(json.dumps(record))
    assert problem in work_store.entries()[0].problem
    with pytest.raises(InputError, match=problem):
        entries.name_of(home)


def test_a_folder_that_cannot_be_made_is_a_question_not_a_fault(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(NotKept, match="cannot be written"):
        WorkStore(tmp_path / "file" / "work", 10**6, "").new_home(1, [])


def test_an_entry_of_version_1_is_migrated_and_a_changed_upload_is_named(tmp_path):
    home = keep(WorkStore(tmp_path, 10**6, ""), "a.png", True, 0)
    (home / "entry.json").write_text(json.dumps({"version": 1, "name": "a.png"}))
    upload = entries.verify(home)
    assert json.loads((home / "entry.json").read_text())["version"] == 2
    upload.write_bytes(bytes(999) + b"!")
    with pytest.raises(InputError, match=r"a\.png is damaged"):
        entries.verify(home)


def test_only_the_window_with_the_lease_writes(tmp_path):
    home = keep(WorkStore(tmp_path, 10**6, ""), "a.png", False, 0)

    def writes(window):
        length = (home / "journal.jsonl").stat().st_size
        return bool(journal.append(home, length, b"{}", downloaded=False, durable=False, window=window))

    assert lease.claim(home, "a", "if free").held and not lease.claim(home, "b", "if free").held
    assert writes("a") and not writes("b")
    assert lease.claim(home, "b", "take").held and writes("b") and not writes("a")
    lease.claim(home, "b", "release")
    assert not lease.claim(home, "a", "renew").held
    assert lease.claim(home, "a", "if free") == lease.Lease(held=True, unbroken=False, length=9)

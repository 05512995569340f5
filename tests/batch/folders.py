"""Folders to fill, and ways to watch a run."""

import csv
import time

from tests.files.samples import noise, save, scene


def make_pictures(folder, names, shape=(48, 64)):
    for seed, name in enumerate(names):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        save(folder / name, scene(shape) + noise(shape=shape, seed=seed) // 16)
    return folder


def results(folder):
    """Every visible file but the table, by relative name."""
    paths = (path for path in folder.rglob("[!.]*") if path.is_file() and path.name != "results.csv")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def table(folder):
    with (folder / "results.csv").open(encoding="utf-8-sig", newline="") as stream:
        return {row["picture"]: row for row in csv.DictReader(stream)}


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)

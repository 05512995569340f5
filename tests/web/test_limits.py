"""The limits and switches of the page's own routes."""

import json

import httpx
import pytest

from benchmarks.serving import serving
from tests.web.visitor import SLOW_OPTIONS


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    folder = tmp_path_factory.mktemp("strict") / "work"
    flags = "--keep-work off --max-stroke-points 100 --max-compared-pictures 2 --comparison-time-limit 1"
    with (
        serving("--workers", "1", *flags.split(), "--work-folder", str(folder)) as server,
        httpx.Client(base_url=f"{server.address}page/", timeout=60) as web,
    ):
        web.get(server.link)
        web.photo = ask(web, "example?keep=true", {"name": "camera"})["value"]
        assert not web.photo["kept"] and not folder.exists() and not web.get("recent").json()["keeps"]
        yield web


def ask(web, route, job):
    return json.loads(web.post(route, json=job).text.splitlines()[-1])


def about(web, route, job):
    return ask(web, f"photos/{web.photo['id']}/{route}", job)


def test_a_strokes_points_are_limited(strict):
    def lassos(count):
        return {"strokes": [{"points": [[number, 50 * (number % 2)] for number in range(count)]}] * 3}

    assert "value" in about(strict, "save-mask", lassos(100))
    assert "--max-stroke-points" in about(strict, "save-mask", lassos(101))["detail"]
    refusal = about(strict, "save-mask", {"strokes": [{"points": "none"}]})["problem"]
    assert refusal == "The points cannot be used."


def test_a_comparisons_pictures_and_time_are_limited(strict):
    job = {
        "part": "a" * 16,
        "changes": [],
        "marks": {},
        "recipe": {"kind": "random", "percent": 50, "seed": 0},
    }
    job["methods"] = {"slow": {"method": "qtnn", "options": SLOW_OPTIONS}}
    others = [{"part": "never read", "name": "a.png"}] * 2
    assert "--max-compared-pictures" in about(strict, "compare", job | {"others": others})["detail"]
    (stopped,) = about(strict, "compare", job).values()  # It may be stopped before it has anything to keep.
    assert "--comparison-time-limit" in stopped


@pytest.mark.parametrize("part", ["picture", "upload/camera.png", "0123456789abcdef/%2e%2e/picture"])
def test_only_a_photos_parts_are_handed_out(strict, part):
    assert strict.get(f"photos/{strict.photo['id']}/parts/{part}").status_code == 404

"""/fill and /repair, through gradio_client."""

import re
from pathlib import Path

import httpx
import numpy as np
import pytest
from gradio_client import handle_file
from gradio_client.exceptions import AppError
from PIL import Image

import inpaint
from benchmarks.serving import wait_until
from tests.cli.test_finding import signed
from tests.web.visitor import SLOW_OPTIONS, changed, noise, read


@pytest.fixture
def files(tmp_path):
    noise(tmp_path / "photo.png", 300, 300)
    mask = np.zeros((300, 300), bool)
    mask[40:43, 20:90] = True
    Image.fromarray(mask).save(tmp_path / "mask.png")
    return tmp_path / "photo.png", tmp_path / "mask.png"


def test_the_api_is_two_endpoints_with_these_parameters(client):
    api = client.view_api(all_endpoints=True, return_format="dict")
    assert not api["unnamed_endpoints"]
    assert {
        name: [parameter["parameter_name"] for parameter in endpoint["parameters"]]
        for name, endpoint in api["named_endpoints"].items()
    } == {
        "/fill": [
            *("image", "mask", "method", "options", "invert_mask", "grow", "reference", "format"),
            *("source", "guide", "wrap", "nodata", "select", "mask_text", "sensitivity", "within", "quality"),
            *("data_range", "shadow", "shots", "mask_moving"),
        ],
        "/repair": ["image", "sensitivity", "format", "scratches", "nodata", "within", "quality"],
    }


def test_fill_returns_what_the_library_gives(client, files):
    picture, mask = map(read, files)
    result, summary = client.predict(*map(handle_file, files), api_name="/fill")
    assert Path(result).name == summary["output"] == "photo-filled.png"
    assert np.array_equal(changed(picture, read(result)), mask)
    assert (summary["version"], summary["method"], summary["filled"], summary["psnr"]) == (
        1,
        "auto",
        210,
        None,
    )

    result, _ = client.predict(*map(handle_file, files), "biharmonic", {"tile": 64}, api_name="/fill")
    assert np.array_equal(read(result), inpaint.fill(picture, mask, "biharmonic", tile=64).image)


def test_fill_grows_scores_and_writes_the_format_asked_for(client, files):
    reference = handle_file(files[0])
    result, summary = client.predict(
        *map(handle_file, files), grow=1, reference=reference, format="jpg", api_name="/fill"
    )
    with Image.open(result) as image:
        assert image.format == "JPEG"
    assert summary["filled"] == 5 * 72
    assert 5 < summary["hole_psnr"] < summary["psnr"]
    assert summary["options"]["finish"] == "exact"


def test_fill_passes_on_a_source_a_guide_wrap_and_nodata(client, tmp_path):
    picture, guide = noise(tmp_path / "photo.png", 64, 96), noise(tmp_path / "guide.png", 8, 12, seed=1)
    mask, source = np.zeros((2, 64, 96), bool)
    mask[20:40, :14], source[:, 40:] = True, True
    for name, pixels in (("mask", mask), ("source", source)):
        Image.fromarray(pixels).save(tmp_path / f"{name}.png")
    sent = {name: handle_file(tmp_path / f"{name}.png") for name in ("mask", "source", "guide")}
    result, summary = client.predict(
        handle_file(tmp_path / "photo.png"), method="texture", wrap="x", **sent, api_name="/fill"
    )
    expected = inpaint.fill(picture, mask, "texture", source=source, guide=guide, wrap="x")
    assert np.array_equal(read(result), expected.image) and summary["wrap"] == "x"

    Image.fromarray(np.where(source, 90, 0).astype(np.uint8)).save(tmp_path / "map.png")
    Image.fromarray(np.roll(mask, 40, axis=1)).save(tmp_path / "mask.png")
    result, _ = client.predict(handle_file(tmp_path / "map.png"), sent["mask"], nodata=0, api_name="/fill")
    assert np.array_equal(read(result), read(tmp_path / "map.png"))


def test_plain_http_callers_may_leave_out_the_later_parameters(server, files):
    with httpx.Client(base_url=f"{server.address}gradio_api/", timeout=60) as web:
        image, mask = (
            {
                "path": web.post("upload", files={"files": (file.name, file.read_bytes())}).json()[0],
                "meta": {"_type": "gradio.FileData"},
            }
            for file in files
        )
        for route, endpoint, sent in (
            ("fill", "fill", {"data": [image, mask, "smooth", None, False, 0, None, "lossless"]}),
            ("repair", "repair", {"data": [mask, 0.5, "png"]}),
            ("v2/repair", "repair", {"image": mask}),
        ):
            call = web.post(f"call/{route}", json=sent).json()["event_id"]
            assert "event: complete" in web.get(f"call/{endpoint}/{call}").text


def test_repair_returns_the_picture_and_the_mask_found(client, tmp_path):
    picture = np.full((40, 60, 3), 100, np.uint8)
    picture[20, 30] = 255
    Image.fromarray(picture).save(tmp_path / "scan.png")
    result, found, summary = client.predict(handle_file(tmp_path / "scan.png"), api_name="/repair")
    assert np.abs(read(result).astype(int) - 100).max() <= 1
    assert read(found)[20, 30] and summary["filled"] == np.count_nonzero(read(found)) < 10
    assert summary["options"]["scratches"] is True
    summary = client.predict(handle_file(tmp_path / "scan.png"), scratches=False, api_name="/repair")[2]
    assert summary["options"]["scratches"] is False
    with pytest.raises(AppError, match="sensitivity must be"):
        client.predict(handle_file(tmp_path / "scan.png"), 7, api_name="/repair")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"method": "magic"}, "no method 'magic'"),
        ({"options": {"colour": 1}}, "no option 'colour'"),
        ({"method": "qtnn", "options": {"steps": 10**9}}, "steps must be"),
        ({"options": [1]}, "must be an object"),
        ({"format": "../exe"}, "no format"),
        ({"grow": -1}, "grows by a whole number"),
        ({"wrap": "z"}, "wrap"),
        ({"mask": None}, "No mask"),
    ],
)
def test_bad_arguments_get_a_clear_error(client, files, given, words):
    arguments = {"image": handle_file(files[0]), "mask": handle_file(files[1])} | given
    with pytest.raises(AppError, match=words):
        client.predict(**arguments, api_name="/fill")


def test_a_cut_file_is_refused_by_name(client, files):
    files[0].write_bytes(files[0].read_bytes()[:999])
    with pytest.raises(AppError, match=re.escape("'photo.png'")):
        client.predict(*map(handle_file, files), api_name="/fill")


def test_cancel_ends_the_job(client, server, files):
    job = client.submit(*map(handle_file, files), "qtnn", SLOW_OPTIONS, api_name="/fill")
    wait_until(lambda: server.health()["jobs"] == 1 and job.status().code.name == "PROCESSING")
    job.cancel()
    wait_until(lambda: server.health()["jobs"] == 0, 20)


def test_the_manuals_example_runs(server, files, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs" / "http.md").read_text("utf-8")
    code = re.search(r"```py\n(.*?)```", manual, re.DOTALL)[1]
    for file in files:
        Image.fromarray(read(file)[:64, :64]).save(file)
    monkeypatch.chdir(files[0].parent)
    exec(code.replace("http://127.0.0.1:7860/", server.address), names := {})
    names["client"].close()
    assert read(names["picture"]).shape == read(names["repaired"]).shape == (64, 64, 3)


@pytest.mark.parametrize("within", ["upload", [130, 120, 260, 160], "50%,75%,100%,100%"])
def test_fill_finds_text_within_an_upload_or_a_box(client, tmp_path, within):
    pixels, stamp, _ = signed(160, 260)
    Image.fromarray(pixels).save(tmp_path / "photo.png")
    if within == "upload":
        Image.fromarray(np.mgrid[:160, :260][0] >= 120).save(tmp_path / "low.png")
        within = handle_file(tmp_path / "low.png")
    picture, fast = handle_file(tmp_path / "photo.png"), {"effort": "fast"}
    result, _ = client.predict(picture, options=fast, mask_text=True, within=within, api_name="/fill")
    mask = changed(pixels, read(result))
    assert mask[stamp].mean() > 0.95 and not mask[:120].any()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"mask_text": True, "within": "low.png"}, "is not a box"),
        ({"mask_text": True, "within": [400, 0, 500, 9]}, "lies outside the picture"),
        ({"mask_text": True, "sensitivity": 3}, "from 0 to 1"),
        ({"mask_text": True, "quality": "best"}, "from 1 to 100"),
        ({"mask_text": True, "select": [5, 5]}, "Give one of"),
        ({"select": [[5, 5], [400, 5]]}, "outside the picture"),
        ({"select": [5, 5], "within": [0, 0, 9, 9]}, "goes with mask_text"),
        ({"select": ["5,5"] * 40}, "the limit is 32"),
        ({"select": [{"x": 1}]}, "is not a point"),
        ({"select": "50%,50%"}, "needs its weights"),
        ({}, "No mask was sent"),
    ],
)
def test_a_way_to_a_mask_that_cannot_be_used_is_named(client, files, keywords, message):
    with pytest.raises(AppError, match=message):
        client.predict(handle_file(files[0]), **keywords, api_name="/fill")

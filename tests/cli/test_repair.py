import json

import numpy as np
import pytest
import tifffile

from inpaint.cli import main
from tests.files.samples import distance, exif, opened, read_animation, save, save_animation, scene

SPECKS = np.zeros((48, 64), bool)
SPECKS[5::11, 7::13] = True
REPAIR = ["repair", "in.png", "-o", "out.png"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    specked = np.where(SPECKS[..., None], (255, 255, 0), scene()).astype(np.uint8)
    save(tmp_path / "in.png", np.rot90(specked), exif=exif(6))
    return tmp_path


def test_specks_are_found_saved_as_a_mask_and_filled(folder, capsys):
    assert main([*REPAIR, "--save-mask", "found.png"]) == 0
    assert np.array_equal(opened(folder / "found.png"), SPECKS * 255)
    result = np.asarray(opened(folder / "out.png"))
    assert np.array_equal(result[~SPECKS], scene()[~SPECKS])
    assert distance(result[SPECKS], scene()[SPECKS]) < 3
    assert "PSNR" not in capsys.readouterr().out


def test_a_reference_gives_scores(folder, capsys):
    save(folder / "clean.png", scene() + 1)
    assert main([*REPAIR, "--reference", "clean.png", "--sensitivity", "0.7", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["options"] == {"sensitivity": 0.7, "scratches": True}
    assert result["psnr"] == pytest.approx(20 * np.log10(255), abs=0.3)


@pytest.mark.parametrize(
    "flags",
    [
        "--set sensitivity=2",
        "--set rank=2",
        "--save-mask in.png --overwrite",
        "--infrared alpha",
        "--infrared page",
        "--infrared absent.tif",
    ],
)
def test_bad_input_leaves_no_output(folder, flags):
    assert main([*REPAIR, *flags.split()]) == 2
    assert [path.name for path in folder.iterdir()] == ["in.png"]


def test_scratches_is_an_option(capsys):
    assert main([*REPAIR, "--scratches", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["options"]["scratches"] is True


def test_each_frame_is_searched(folder):
    frames = np.array([scene(), scene()])
    frames[0, 5, 7] = frames[1, 30, 40] = (255, 255, 0)
    save_animation(folder / "in.png", frames, duration=50)
    assert main([*REPAIR, "--save-mask", "found.png"]) == 0
    assert np.argwhere(opened(folder / "found.png")).tolist() == [[5, 7], [30, 40]]
    assert np.abs(read_animation(folder / "out.png")[0] - scene().astype(int)).max() < 5


@pytest.mark.parametrize(("gap", "flags"), [(np.nan, []), (-9999, ["--nodata", "-9999"])])
def test_gaps_are_not_damage(gap, flags):
    heights = scene()[..., 0].astype(np.float32)
    heights[:, :5] = heights[20, 20] = gap
    heights[30, 40] = 900
    tifffile.imwrite("in.tif", heights)
    assert main(["repair", "in.tif", "-o", "out.tif", *flags]) == 0
    heights[30, 40] = scene()[30, 40, 0]
    assert tifffile.imread("out.tif") == pytest.approx(heights, abs=2, nan_ok=True)


@pytest.fixture
def scan():
    """A faint smudge that only the infrared gives away."""
    colours, infrared = (
        scene().astype(np.uint16) * 257,
        np.random.default_rng(0).normal(52_000, 400, (48, 64)),
    )
    colours[20:25, 30:35] -= 3000
    infrared[20:25, 30:35] = 9000
    return colours, infrared.astype(np.uint16)


@pytest.mark.parametrize("where", ["alpha", "page", "infrared.tif"])
def test_the_infrared_makes_the_mask_and_is_kept(folder, scan, where):
    colours, infrared = scan
    tifffile.imwrite("in.tif", np.dstack(scan) if where == "alpha" else colours, photometric="rgb")
    tifffile.imwrite("in.tif" if where == "page" else "infrared.tif", infrared, append=True)
    for name in ("out.tif", "out.png"):
        assert main(["repair", "in.tif", "-o", name, "--infrared", where, "--save-mask", "found.png"]) == 0
    found = np.asarray(opened(folder / "found.png")) > 0
    assert found[20:25, 30:35].all()
    assert found.mean() < 0.06
    assert distance(np.asarray(opened(folder / "out.png"))[found], scene()[found]) < 2
    assert np.array_equal(tifffile.imread("out.tif", key=0)[~found][:, :3], colours[~found])
    if where != "infrared.tif":
        assert np.array_equal(np.atleast_3d(tifffile.imread("out.tif", key=-1))[..., -1], infrared)


def test_infrared_is_not_taken_for_transparency(folder, scan, capsys):
    fill = ["fill", "in.tif", "-o", "out.tif", "--mask-from-alpha", "--method", "smooth"]
    for infrared in (scan[1], 50_000 + 20 * scene().sum(axis=2, dtype=np.uint16)):
        tifffile.imwrite("in.tif", np.dstack([scan[0], infrared]))
        assert main(fill) == 2
        assert "--infrared alpha" in capsys.readouterr().err
    feathered = np.hypot(*np.ogrid[-24:24, -32:32]).clip(0, 30) / 30
    tifffile.imwrite("in.tif", np.dstack([scene(), (255 * feathered).astype(np.uint8)]))
    assert main(fill) == 0

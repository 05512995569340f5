"""The commands on .mat and .npy files, volumes and masks of single entries."""

import json
import shlex
from contextlib import nullcontext
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import tifffile
from PIL import Image

from inpaint.cli import batch, compare, main
from tests.batch.folders import inline_runner, rows
from tests.cubes import hidden, rms, spectral_cube

CUBE = spectral_cube((20, 24, 8))
MASK = hidden(CUBE.shape, 0.5)
OWN_METHOD = """
import numpy as np
def flat(image, mask, level=0.0, report=None):
    assert mask.shape == image.shape and not image[mask].any()
    report(1), report(0.5)
    return np.where(mask, level, image)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command in (batch, compare):
        monkeypatch.setattr(command, "open_runner", lambda *arguments: nullcontext(inline_runner()))


def run(command):
    return main(shlex.split(command))


def save_hdf5(name, **variables):
    """As MATLAB's `save -v7.3` lays them out."""
    with h5py.File(name, "w", userblock_size=512) as file:
        for key, value in variables.items():
            file[key] = value.T
            file[key].attrs["MATLAB_class"] = np.bytes_({"float32": "single"}.get(value.dtype.name, "double"))
    with Path(name).open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def load_hdf5(name):
    with h5py.File(name) as file:
        assert (
            Path(name).read_bytes().startswith(b"MATLAB 7.3")
            and file["cube"].attrs["MATLAB_class"] == b"single"
        )
        return file["cube"][()].T


@pytest.mark.parametrize(
    ("name", "dtype", "save", "load"),
    [
        ("a.npy", ">f4", np.save, np.load),
        (
            "a.mat",
            "f8",
            lambda name, cube: scipy.io.savemat(name, {"cube": cube, "n": 3}),
            lambda name: scipy.io.loadmat(name)["cube"],
        ),
        ("a.mat", "f4", lambda name, cube: save_hdf5(name, cube=cube), load_hdf5),
    ],
)
@pytest.mark.parametrize("shape", [CUBE.shape, (20, 24, 2, 4)])
def test_only_the_nan_entries_change_and_the_name_shape_and_type_stay(name, dtype, save, load, shape):
    given = np.where(MASK, np.nan, CUBE).astype(dtype).reshape(shape)
    save(name, given)
    assert run(f"fill {name} --mask-from-nodata -o out{name} --save-mask used.npy") == 0
    result, known = load(f"out{name}"), ~np.isnan(given)
    assert (result.shape, result.dtype) == (shape, given.dtype) and np.array_equal(
        result[known], given[known]
    )
    assert rms(result, CUBE.reshape(shape)) < 0.05 and np.array_equal(np.load("used.npy"), ~known)


def test_variables_are_listed_and_a_mask_of_known_entries_is_inverted(capsys):
    scipy.io.savemat("a.mat", {"truth": CUBE, "seen": CUBE * ~MASK, "Q": ~MASK})
    command = "fill a.mat --mask a.mat -o out.mat --json"
    for more, advice in [
        ("", "truth (20×24×8), seen (20×24×8) or Q (20×24×8) with --variable"),
        ("--variable seen", "with --mask-variable"),
        ("--variable seen --mask-variable Q", "if 1 means known there, pass --invert-mask"),
    ]:
        assert run(f"{command} {more}") == 2 and advice in capsys.readouterr().err
    assert run(f"{command} {more} --invert-mask") == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["filled"], summary["entries"]) == (MASK.sum(), MASK.size)
    assert rms(scipy.io.loadmat("out.mat")["seen"], CUBE) < 0.05


def test_a_mask_picture_that_differs_by_channel_is_read_so(photo):
    mask = hidden(photo.shape, 0.3)
    Image.fromarray(photo * ~mask).save("in.png"), Image.fromarray(mask * np.uint8(255)).save("mask.png")
    assert run("fill in.png --mask mask.png -o out.png") == 0
    result = np.asarray(Image.open("out.png"))
    assert np.array_equal(result[~mask], photo[~mask]) and rms(result, photo) < 4


@pytest.mark.parametrize(
    "mask", ["--random 0.5 --per-entry", "--generate slices --ratio 0.25", "--generate stripes"]
)
def test_a_tiffs_pages_are_one_volume(mask):
    pages = np.moveaxis(CUBE * 60000, 2, 0).astype(np.uint16)
    tifffile.imwrite("in.tif", pages, photometric="minisblack")
    assert run(f"fill in.tif --volume {mask} -o out.tif --save-mask used.npy") == 0
    result, used = tifffile.imread("out.tif"), np.moveaxis(np.load("used.npy"), 2, 0)
    assert result.shape == pages.shape and np.array_equal(result[~used], pages[~used])
    assert used.mean() == pytest.approx(0.25 if "slices" in mask else 0.5, abs=0.03)
    assert (used != used[0]).any() and rms(result, pages) < 3000


@pytest.mark.parametrize(
    ("save", "message"),
    [
        (lambda: scipy.io.savemat("a.mat", {"c": np.array([[1, "a"]], object)}), "c is a cell array"),
        (lambda: scipy.io.savemat("a.mat", {"z": CUBE * 1j}), "complex numbers"),
        (lambda: np.save("a.npy", np.array([[{}, {}]] * 2)), "Python objects"),
        (lambda: np.save("a.npy", np.arange(5)), "two to four axes"),
        (lambda: np.save("a.npy", CUBE[..., :5]), "has the shape 20×24×8, but the data has 20×24×5"),
        (
            lambda: np.lib.format.open_memmap("a.npy", "w+", "u1", (900, 900, 200)),
            "limit of 150 million entries",
        ),
        (lambda: Path("a.mat").write_bytes(b"MATLAB 7.3" + bytes(600)), "damaged MAT file"),
    ],
)
def test_bad_input_gets_a_sentence(save, message, capsys):
    save(), np.save("mask.npy", MASK)
    assert run(f"fill {next(Path().glob('a.*'))} --mask mask.npy -o out.npy") == 2
    assert message in capsys.readouterr().err


def test_an_hdf5_file_cannot_point_at_another_file(capsys):
    Path("secret").write_bytes(bytes(800))
    save_hdf5("a.mat")
    with h5py.File("a.mat", "r+") as file:
        file.create_dataset("x", (10, 10), "f8", external=[("secret", 0, 800)]).attrs["MATLAB_class"] = (
            np.bytes_("double")
        )
    assert run("fill a.mat --random 0.5 -o out.mat") == 2 and "holds no array" in capsys.readouterr().err


def test_a_folder_of_tensors_becomes_a_papers_tables_and_figures():
    Path("data").mkdir(), Path("mine.py").write_text(OWN_METHOD)
    scipy.io.savemat("data/a.mat", {"X": CUBE, "Q": MASK}), np.save("data/b.npy", CUBE[::-1])
    command = "compare data --variable X --random 0.5 --per-entry --methods tnn --set tnn.steps=2,20"
    assert run(f"{command} --with mine=mine:flat --set mine.level=0.5 --metrics sam,mpsnr -o out") == 0
    table = {(row["picture"], row["method"]): row for row in rows(Path("out"))}
    assert float(table["a.mat", "tnn steps=20"]["sam"]) < float(table["a.mat", "tnn steps=2"]["sam"])
    assert (table["b.npy", "mine"]["iterations"], table["b.npy", "mine"]["options"]) == ("2", "level=0.5")
    case = Path("out/cases/a.mat/random50-entries")
    mask = scipy.io.loadmat("out/exported/masks/random50-entries/a.mat")["mask"].astype(bool)
    assert np.array_equal(scipy.io.loadmat(case / "mine.mat")["X"], np.where(mask, 0.5, CUBE))
    for figure in (
        "out/figures/zoomed-results",
        "out/figures/sweep-tnn-steps",
        case / "figures/psnr-by-band",
    ):
        assert Path(f"{figure}.pdf").read_bytes().startswith(b"%PDF") and Path(f"{figure}.png").exists()
    assert Path("out/results-by-picture.tex").read_text().count("MPSNR, dB &") == 2
    assert "SAM is the mean spectral angle" in Path("out/results-table.md").read_text()

    assert main([*shlex.split(Path("out/command.txt").read_text())[1:], "--metrics", "rse"]) == 0
    again = rows(Path("out"))
    assert [row["seconds"] for row in again] == [row["seconds"] for row in table.values()]
    assert all(0 < float(row["rse"]) < 1 for row in again)


def test_a_batch_fills_tensors_and_stays_finished():
    Path("data").mkdir(), np.save("data/a.npy", CUBE)
    for status in ("filled", "skipped"):
        assert run("batch data --random 0.5 --per-entry --metrics ergas -o out") == 0
        (row,) = rows(Path("out"))
        assert row["status"] == status and float(row["ergas"]) < 10

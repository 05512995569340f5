import io
import json
import os
import pty
import subprocess
import sys
import termios
from contextlib import suppress

import numpy as np
import pytest
import tifffile
from PIL import Image

from inpaint import files
from inpaint.cli import arguments, main
from inpaint.cli.terminal import progress_bar
from inpaint.jobs import mask_sources
from inpaint.pipeline.masks import MASK_KINDS, generate_mask
from inpaint.runtime.notice import COMPILING, announce
from tests.files.samples import box, distance, exif, noise, opened, save, scene

FILL = ["fill", "in.png", "-o", "out.png", "--method", "biharmonic"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "in.png", scene() + noise(shape=(48, 64)) // 16, exif=exif())
    save(tmp_path / "mask.png", box((24, 32)))
    return tmp_path


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_the_result_goes_to_stdout_and_notes_to_stderr(capsys):
    assert main([*FILL, "--mask", "mask.png"]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("out.png: filled 256 pixels (8.33%) with biharmonic in ")
    assert "PSNR" not in out
    assert err == "inpaint: The mask 'mask.png' is 32×24 and the picture is 64×48, so it was scaled.\n"


def test_scores_are_labelled_and_match_the_json(capsys):
    main([*FILL, "--random", "0.5"])
    lines = capsys.readouterr().out.splitlines()
    main([*FILL, "--random", "0.5", "--json", "--set", "tile=256"])
    result = strict(capsys.readouterr().out)
    assert (
        lines[1] == f"whole picture: PSNR {result['psnr']:.2f} dB, SSIM {result['ssim']:.4f}, data range 255"
    )
    assert lines[2] == f"hole only:     PSNR {result['hole_psnr']:.2f} dB, SSIM {result['hole_ssim']:.4f}"
    assert (result["version"], result["output"], result["options"]) == (1, "out.png", {"tile": 256})


def test_an_exact_result_is_still_strict_json(capsys):
    main([*FILL, "--random", "0", "--json"])
    result = strict(capsys.readouterr().out)
    assert (result["scored"], result["psnr"], result["ssim"], result["filled"]) == (True, None, 1, 0)


@pytest.mark.parametrize(
    ("flags", "mask"),
    [
        ("--random 0.3 --seed 7", generate_mask("random", (48, 64), 0.3, 7)),
        ("--generate random --ratio 0.2", generate_mask("random", (48, 64), 0.2)),
        ("--generate scratches --seed 2", generate_mask("scratches", (48, 64), seed=2)),
        ("--generate diamond --invert-mask", ~generate_mask("diamond", (48, 64))),
    ],
    ids=["random", "ratio", "kind", "inverted"],
)
def test_a_generated_mask_can_be_repeated(folder, flags, mask):
    assert main([*FILL, *flags.split(), "--save-mask", "used.png"]) == 0
    assert np.array_equal(opened(folder / "used.png"), mask * 255)


@pytest.mark.parametrize(("flags", "kept"), [([], True), (["--strip-metadata"], False)])
def test_metadata_is_kept_unless_stripped(folder, flags, kept):
    main([*FILL, "--mask", "mask.png", *flags])
    assert (b"Owner" in (folder / "out.png").read_bytes()) == kept


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--mask absent.png", "The mask 'absent.png' does not exist"),
        ("--mask mask.png --method best", "no method 'best'"),
        ("--mask mask.png --set tile", "KEY=VALUE"),
        ("--mask mask.png --set alpha=1", "no option 'alpha'"),
        ("--mask mask.png --seed 1", "--set seed=N"),
        ("--mask mask.png --tolerance 1", "--mask-color"),
        ("--mask mask.png --grow 99999999999999999999", "once grown, covers the whole picture"),
        ("--generate text --ratio 0.1 --max-megapixels 0.001", "over the limit of 0.001 megapixels"),
        ("--mask-from-nodata", "declares no nodata value; give one with --nodata"),
        ("--mask mask.png --guide in.png", "cannot use a guide"),
        ("--mask-color mauvish", "not a colour"),
    ],
)
def test_bad_input_is_one_line_with_exit_code_2(folder, capsys, flags, words):
    assert main([*FILL, *flags.split()]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert words in err
    assert sorted(path.name for path in folder.iterdir()) == ["in.png", "mask.png"]


@pytest.mark.parametrize(
    "flags", ["", "--random 1", "--random nan", "--random 0.5 --mask mask.png", "--random 0.5 --grow -1"]
)
def test_bad_flags_exit_with_2(flags):
    with pytest.raises(SystemExit, match="2"):
        main([*FILL, *flags.split()])


def test_a_terminal_gets_a_progress_bar():
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    command = [sys.executable, "-m", "inpaint", *FILL, "--random", "0.5"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # how Linux ends a terminal's output
            while chunk := os.read(screen, 4096):
                shown += chunk
        assert b"%|" not in process.stdout.read()
    os.close(screen)
    assert b"Filling   0%|" in shown


@pytest.mark.parametrize(
    ("flags", "finish"),
    [
        ("--mask speck.png", "natural"),
        ("--mask speck.png --reference in.png", "exact"),
        ("--random 0.002", "exact"),
        ("--random 0.002 --set finish=natural", "natural"),
    ],
)
def test_a_run_with_a_truth_is_exact_and_says_so(folder, capsys, flags, finish):
    save(folder / "speck.png", box() & np.eye(48, 64, 24, bool))
    main([*FILL[:4], *flags.split(), "--json"])
    result = strict(capsys.readouterr().out)
    main([*FILL[:4], *flags.split()])
    assert result["options"]["finish"] == finish
    assert (f"finish={finish}" in capsys.readouterr().out) == result["scored"]


def test_a_source_and_a_guide_steer_the_fill(folder):
    halves = np.where(np.arange(64)[:, None] < 40, (200, 30, 30), (30, 30, 200)) + noise(shape=(48, 64)) // 16
    save(folder / "in.png", halves.astype(np.uint8))
    save(folder / "left.png", np.tile(np.arange(32) < 15, (24, 1)))
    save(folder / "blue.jpg", Image.new("RGB", (16, 12), (30, 30, 200)).convert("CMYK"))
    redness = []
    for flags in (["--source", "left.png"], ["--guide", "blue.jpg"]):
        assert main([*FILL[:4], "--mask", "mask.png", "--method", "texture", *flags]) == 0
        redness.append(np.asarray(opened(folder / "out.png"))[13:19, 37:43, 0].mean())
    assert redness[0] > redness[1] + 40


@pytest.mark.parametrize(
    ("tagged", "flags", "wrap"),
    [(True, [], "x"), (True, ["--wrap", "none"], None), (False, [], None), (False, ["--wrap", "x"], "x")],
)
def test_a_full_panorama_wraps_by_itself(folder, capsys, tagged, flags, wrap):
    save(folder / "in.webp", scene(), lossless=True, xmp=b"GPano:ProjectionType='equirectangular'" * tagged)
    save(folder / "mask.png", np.tile(np.arange(64) < 6, (48, 1)))
    main(["fill", "in.webp", *FILL[2:], "--mask", "mask.png", "--json", *flags])
    result = np.asarray(opened(folder / "out.png"))
    assert strict(capsys.readouterr().out)["wrap"] == wrap
    assert (distance(result[:, 0], result[:, -1]) < 25) == bool(wrap)


def test_a_negative_nodata_value_is_no_flag(folder):
    tifffile.imwrite("in.tif", np.where(box(), -3.4e38, 500).astype(np.float32))
    main(["fill", "in.tif", *FILL[2:], "-o", "out.tif", "--nodata", "-3.4e38", "--mask-from-nodata"])
    assert tifffile.imread("out.tif") == pytest.approx(500)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
@pytest.mark.parametrize(
    "words", ["methods", "fill --help", "fill in.png --mask mask.png --method smooth -o 写.png"]
)
def test_any_encoding_of_the_output_will_do(monkeypatch, encoding, words):
    screen = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", screen)
    monkeypatch.setattr(sys, "stderr", screen)
    with suppress(SystemExit):
        assert main(words.split()) == 0
    expected = {"methods": b"theta", "fill --help": b"--nodata"}.get(words, b"\\u5199.png: filled")
    assert expected in screen.buffer.getvalue()


def test_the_wait_for_the_compiler_is_told_once(capsys):
    with progress_bar("Filling"):
        for busy in (True, False, True, False):
            announce(busy)
    assert capsys.readouterr() == ("", f"inpaint: {COMPILING}\n")


def test_a_jpeg_job_imports_only_what_it_uses(folder):
    save(folder / "in.jpg", scene())
    save(folder / "mask.png", box())
    script = "import sys, inpaint.cli; assert inpaint.cli.main(sys.argv[1:]) == 0; print(*sys.modules)"
    words = ["fill", "in.jpg", "--mask", "mask.png", "--method", "smooth", "-o", "out.jpg"]
    loaded = set(subprocess.check_output([sys.executable, "-c", script, *words], text=True).split())
    unused = {
        "skimage",
        "tifffile",
        "pillow_heif",
        "scipy.stats",
        "onnxruntime",
        "tqdm",
        "inpaint.pipeline.repairing",
    }
    assert "inpaint.files.formats.jpeg" in loaded
    assert loaded & unused == set()


def test_help_imports_only_the_standard_library():
    script = """
import sys
before = set(sys.modules)
from inpaint.cli import build_parser
build_parser().format_help()
print(sorted({name.split(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "['inpaint']\n"


def test_the_constants_repeated_for_help_are_true():
    assert (mask_sources.MASK_KINDS, arguments.MAX_PIXELS) == (MASK_KINDS, files.MAX_PIXELS)


def test_a_filled_pixel_is_not_rounded_onto_nodata_in_a_12_bit_file(folder):
    heights = np.where(np.indices(box().shape)[1] < box().shape[1] // 2, 999, 1001).astype(np.uint16)
    tifffile.imwrite("in.tif", heights, bitspersample=12)
    main(["fill", "in.tif", "--mask", "mask.png", "--method", "smooth", "-o", "out.tif", "--nodata", "1000"])
    assert set(np.unique(tifffile.imread("out.tif"))) == {999, 1001}

import pickle
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageDraw, ImageOps
from skimage.metrics import peak_signal_noise_ratio

from inpaint.errors import InputError
from inpaint.files import read_picture
from inpaint.files.formats import webp
from inpaint.jobs.inputs import load_inputs
from inpaint.jobs.job import FillJob, MaskSource
from inpaint.jobs.running import run_fill
from tests.files.samples import box, distance, exif, noise, opened, png, save, save_animation, scene

HOLE = box()


@pytest.fixture
def drawn(tmp_path):
    return MaskSource(file=save(tmp_path / "mask.png", HOLE))


@pytest.fixture
def photo(tmp_path):
    return save(tmp_path / "in.png", scene())


def fill(image, mask, name="out.png", **fields):
    return run_fill(
        pickle.loads(pickle.dumps(FillJob(image, image.with_name(name), mask, "biharmonic", **fields)))
    )


def never(progress):
    raise AssertionError("the solve began")


@pytest.mark.parametrize(
    ("bits", "colour_type", "channels"), [(1, 0, 1), (4, 0, 1), (16, 4, 2), (16, 2, 3), (8, 6, 4)]
)
def test_known_pixels_come_back_bit_for_bit_at_their_depth(tmp_path, drawn, bits, colour_type, channels):
    source = tmp_path / "in.png"
    source.write_bytes(png(noise(channels, np.uint16, HOLE.shape) >> (16 - bits), bits, colour_type))
    outcome = fill(source, drawn)
    before, after = (imagecodecs.png_decode(path.read_bytes()) for path in (source, outcome.output))
    assert outcome.output.read_bytes()[:26] == source.read_bytes()[:26]
    assert np.array_equal(after[~HOLE], before[~HOLE])
    assert not np.array_equal(after[HOLE], before[HOLE])
    assert (outcome.width, outcome.height, outcome.filled, outcome.scores) == (64, 48, HOLE.sum(), None)


@pytest.mark.parametrize(
    "layout", [{"photometric": "separated"}, {"photometric": "rgb", "extrasamples": [1]}]
)
def test_black_ink_and_premultiplied_alpha_are_filled_as_they_are(tmp_path, drawn, layout):
    pixels = np.full((*HOLE.shape, 4), (0.3, 0.2, 0.1, 0), np.float32)
    tifffile.imwrite(tmp_path / "in.tif", np.where(HOLE[..., None], np.float32("nan"), pixels), **layout)
    assert tifffile.imread(fill(tmp_path / "in.tif", drawn, "out.tif").output) == pytest.approx(
        pixels, abs=1e-3
    )


def test_the_colour_of_transparent_pixels_does_not_bleed(tmp_path, drawn):
    pixels = np.full((*HOLE.shape, 4), (200, 0, 0, 255), np.uint8)
    pixels[:, 48:] = (0, 255, 0, 0)
    result = np.asarray(opened(fill(save(tmp_path / "in.png", pixels), drawn).output))
    assert np.array_equal(result[~HOLE], pixels[~HOLE])
    assert result[HOLE & (result[..., 3] > 16), 1].max() <= 2
    assert result[16, 33, 3] > 200 > result[16, 47, 3]


def test_a_mask_drawn_on_a_turned_photo_lines_up(tmp_path, drawn):
    marked = np.where(HOLE[..., None], 255, scene()).astype(np.uint8)
    source = save(tmp_path / "in.jpg", np.rot90(marked), exif=exif(6), quality=98, subsampling=0)
    for name in ("out.jpg", "out.png"):
        assert distance(ImageOps.exif_transpose(opened(fill(source, drawn, name).output)), scene()) < 1.5


def test_erased_and_painted_pixels_are_their_own_masks(tmp_path):
    erased = save(tmp_path / "erased.png", np.dstack([scene(), ~HOLE * np.uint8(255)]))
    result = np.asarray(opened(fill(erased, MaskSource(from_alpha=True)).output))
    assert (result[..., 3] == 255).all()
    painted = save(
        tmp_path / "painted.png", np.where(HOLE[..., None], (255, 0, 255), scene()).astype(np.uint8)
    )
    assert distance(opened(fill(painted, MaskSource(colour="magenta")).output), scene()) < 0.2
    with pytest.raises(InputError, match=r"'painted\.png' has no transparency"):
        fill(painted, MaskSource(from_alpha=True))


def test_a_mask_is_inverted_and_then_grown(tmp_path, photo):
    source = MaskSource(file=save(tmp_path / "mask.png", ~HOLE), invert=True, grow=2)
    fill(photo, source, save_mask=tmp_path / "used.png")
    assert Image.open(tmp_path / "used.png").getbbox() == (30, 6, 50, 26)


def test_only_a_large_solid_mask_suggests_inverting(tmp_path, photo):
    def notes(mask):
        return " ".join(
            load_inputs(FillJob(photo, photo, MaskSource(file=save(tmp_path / "mask.png", mask)))).notes
        )

    assert "covers 92% of the picture; if that is the part to keep, pass --invert-mask" in notes(~HOLE)
    assert notes(HOLE) == notes(noise(1, shape=HOLE.shape)[..., 0] > 25) == ""
    assert "marks no pixel" in notes(HOLE & False)
    with pytest.raises(InputError, match=r"'mask\.png' covers the whole picture.*--invert-mask"):
        notes(HOLE | True)


def test_scores_need_a_truth(tmp_path, photo, drawn):
    grainy = scene() + noise(shape=HOLE.shape) // 16
    outcome = fill(save(photo, grainy), MaskSource(kind="random", seed=3))
    assert outcome.scores.psnr == pytest.approx(
        peak_signal_noise_ratio(grainy, np.asarray(opened(outcome.output)))
    )
    assert fill(photo, drawn).scores is None

    deep = tmp_path / "clean.png"
    deep.write_bytes(png(np.dstack([scene(), scene()[..., 0]]).astype(np.uint16) * 257, 16, 6))
    outcome = fill(photo, drawn, reference=deep)
    result = np.asarray(opened(outcome.output))
    assert outcome.scores.hole_psnr == pytest.approx(peak_signal_noise_ratio(scene()[HOLE], result[HOLE]))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"output": "in.png"}, "also an input"),
        ({"output": "mask.png"}, "also an input"),
        ({"output": "small.png", "reference": "small.png"}, "also an input"),
        ({"output": "small.png", "guide": "small.png"}, "also an input"),
        ({"output": "small.png", "source": "small.png"}, "also an input"),
        ({"guide": "small.png"}, "The guide 'small.png' is 8×8 and the picture is 64×48"),
        ({"source": "small.png"}, "The source 'small.png' is 8×8 and the picture is 64×48"),
        ({"save_mask": "mask.png"}, "also an input"),
        ({"save_mask": "out.png"}, "would replace"),
        ({"save_mask": "absent/mask.png"}, "does not exist"),
        ({"output": "out.psd"}, "known format"),
        ({"reference": "small.png"}, "is 8×8, but the picture is 64×48"),
        ({"reference": "absent.png"}, "The reference 'absent.png' does not exist"),
    ],
)
def test_a_refusal_comes_before_the_solve_and_changes_no_file(tmp_path, photo, drawn, fields, words):
    save(tmp_path / "small.png", scene((8, 8)))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    paths = {name: tmp_path / path for name, path in ({"output": "out.png"} | fields).items()}
    with pytest.raises(InputError, match=words):
        run_fill(FillJob(photo, mask=drawn, **paths), never)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_overwrite_replaces_the_input(tmp_path, drawn):
    source = save(tmp_path / "in.png", scene() * ~HOLE[..., None])
    fill(source, drawn, "in.png", overwrite=True)
    assert distance(opened(source), scene()) < 0.2


@pytest.mark.parametrize("kind", ["GIF named as BMP", "MPO", "Lab", "12 bits"])
def test_an_input_is_never_replaced_with_less(tmp_path, drawn, kind):
    source = tmp_path / {"GIF named as BMP": "in.bmp", "Lab": "in.tif"}.get(kind, "in.jpg")
    if kind == "Lab":
        save(source, Image.fromarray(scene()).convert("LAB"))
    elif kind == "12 bits":
        source.write_bytes(imagecodecs.jpeg8_encode(scene().astype(np.uint16) * 16, bitspersample=12))
    else:
        save_animation(source, [scene(), scene() // 2], format=kind[:3])
    before = source.read_bytes()
    with pytest.raises(InputError, match="with less than it holds"):
        run_fill(FillJob(source, source, drawn, overwrite=True), never)
    assert source.read_bytes() == before


def test_a_solve_is_not_lost_when_the_encoder_gives_up(tmp_path, photo, drawn, monkeypatch):
    def give_up(picture, note):
        raise RuntimeError("out of luck")

    monkeypatch.setattr(webp, "write", give_up)
    with pytest.raises(InputError, match=r"out of luck; the result is in 'out\.webp\.png' instead"):
        fill(photo, drawn, "out.webp")
    assert distance(opened(tmp_path / "out.webp.png"), scene()) < 0.2


def test_a_jobs_paths_can_all_be_moved(tmp_path):
    a, b, c, d = (Path(name) for name in "abcd")
    job = FillJob(a, b, MaskSource(file=c, grow=2), guide=d)
    assert (job.inputs, job.outputs) == ((a, d, c), (b,))
    assert job.with_paths(lambda role, path: role / path) == FillJob(
        "image" / a, "output" / b, MaskSource(file="mask" / c, grow=2), guide="guide" / d
    )


def test_the_corners_of_a_straightened_photograph_ignore_its_old_border(tmp_path):
    sky = Image.new("RGBA", (120, 90), (90, 125, 155, 255))
    ImageDraw.Draw(sky).rectangle((0, 0, 119, 89), outline=(20, 40, 10, 255), width=2)
    sky.rotate(6, expand=True).save(tmp_path / "in.png")
    result = np.asarray(opened(fill(tmp_path / "in.png", MaskSource(from_alpha=True)).output))
    assert np.abs(result - np.array([90, 125, 155, 255])).max() <= 2


def test_a_mask_that_is_found_is_found_on_pages_of_every_size(tmp_path):
    pages = [Image.new("RGB", (width, 60), "white") for width in (200, 201)]
    for page in pages:
        ImageDraw.Draw(page).text((20, 15), "Account 4711", "black", font_size=24)
    pages[0].save(tmp_path / "in.tif", save_all=True, append_images=pages[1:])
    outcome = fill(tmp_path / "in.tif", MaskSource(text=True), "out.tif")
    assert (outcome.frames, outcome.notes) == (2, ())
    assert [page.pixels.min() > 200 for page in read_picture(outcome.output).pages] == [True, True]


def test_a_selection_is_refused_on_the_pages_of_a_stack(tmp_path):
    save(tmp_path / "in.tif", scene(), save_all=True, append_images=[Image.fromarray(scene()[::-1])])
    with pytest.raises(InputError, match="2 pages, which are no scene in motion"):
        fill(tmp_path / "in.tif", MaskSource(things=("10,10",)))

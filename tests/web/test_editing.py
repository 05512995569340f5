"""The workers' side of the editor, in this process: every kind of file, and what the steps leave on disk."""

import io
from types import SimpleNamespace

import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image, ImageSequence
from skimage import data

from inpaint.errors import InputError
from inpaint.files import read_picture
from inpaint.jobs.job import RepairJob
from inpaint.jobs.running import run_repair
from inpaint.pipeline.regions import plan_tiles
from inpaint.web.editing import damage_masks, evaluation, fills, masks, time_estimate
from inpaint.web.editing.comparisons import Choice
from inpaint.web.editing.downloads import DownloadJob, download
from inpaint.web.editing.masks import LayerStroke, Marks
from inpaint.web.editing.opening import open_upload
from inpaint.web.editing.photo import Location, draw_tile
from inpaint.web.editing.strokes import Stroke
from inpaint.web.editing.uploads import Upload
from tests.web.visitor import changed, noise, read

PANORAMA = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    b'<rdf:Description xmlns:GPano="http://ns.google.com/photos/1.0/panorama/" '
    b'GPano:ProjectionType="equirectangular"/></rdf:RDF></x:xmpmeta>'
)


def quiet(progress):
    pass


def opened(file):
    (folder := file.with_suffix(".folder")).mkdir()
    return open_upload(Location(folder, folder, 10**8), Upload(str(file), file.name), quiet)


def box(left, top, right, bottom):
    return Marks(strokes=[Stroke([(left, top), (right, top), (right, bottom), (left, bottom)])])


def step(photo, marks, changes=(), method="biharmonic"):
    return fills.retouch(photo, fills.StepJob(list(changes), marks, method), quiet)


def retouched(file, marks, offer=-1):
    photo = opened(file)
    return download(photo, DownloadJob([step(photo, marks).name], photo.offers[offer].suffix), quiet).file


def test_a_heic_and_a_16_bit_tiff_come_back_at_their_own_depth(tmp_path):
    deep = np.random.default_rng(0).integers(0, 65536, (120, 200, 3), dtype=np.uint16)
    tifffile.imwrite(tmp_path / "scan.tif", deep, photometric="rgb")
    pillow_heif.from_pillow(Image.fromarray(noise(tmp_path / "noise.png"))).save(tmp_path / "phone.heic")
    for file, depth in ((tmp_path / "scan.tif", np.uint16), (tmp_path / "phone.heic", np.uint8)):
        result = read_picture(retouched(file, box(30, 20, 40, 25))).pixels
        difference = changed(read_picture(file).pixels, result)
        assert result.dtype == depth and difference[20:25, 30:40].all() and difference.sum() == 50


def test_gaps_in_a_map_are_neither_read_nor_changed(tmp_path):
    heights = np.full((40, 60), 500, np.float32)
    heights[:, :20], heights[5, 50], heights[20:24, 21:25] = -9999, np.nan, 900
    tifffile.imwrite(tmp_path / "map.tif", heights, extratags=[(42113, "s", 0, "-9999", True)])
    result = tifffile.imread(retouched(tmp_path / "map.tif", box(20, 19, 26, 25)))
    heights[20:24, 21:25] = 500
    np.testing.assert_allclose(result, heights, rtol=1e-3)


def test_every_frame_is_filled_and_keeps_its_time(tmp_path):
    frames = [Image.new("L", (60, 40), grey) for grey in (60, 120, 180)]
    for frame in frames:
        frame.paste(255, (30, 20, 33, 23))
    frames[0].save(tmp_path / "film.gif", save_all=True, append_images=frames[1:], duration=[40, 80, 120])
    with Image.open(retouched(tmp_path / "film.gif", box(28, 18, 35, 25), offer=0)) as film:
        found = [
            (frame.convert("L").getextrema(), frame.info["duration"])
            for frame in ImageSequence.Iterator(film)
        ]
    assert found == [((60, 60), 40), ((120, 120), 80), ((180, 180), 120)]


def test_each_page_of_a_stack_is_repaired_where_it_is_damaged(tmp_path):
    pages = np.full((2, 40, 60), 100, np.uint8)
    pages[0, 10, 10] = pages[1, 30, 50] = 255
    tifffile.imwrite(tmp_path / "stack.tif", pages, photometric="minisblack")
    photo = opened(tmp_path / "stack.tif")
    search = damage_masks.find_damage(photo, damage_masks.DetectJob([], scratches=False), quiet)
    layer = damage_masks.select_damage(photo, damage_masks.MaskJob(search, 0.5), quiet).taken
    clicks = [damage_masks.Click(-40, -20, 3), damage_masks.Click(30, 20, 3), damage_masks.Click(44, 27, 40)]
    for count, left in ((2, 2), (3, 1)):
        assert (
            damage_masks.select_damage(
                photo, damage_masks.MaskJob(search, 0.5, clicks[:count]), quiet
            ).taken.pixels
            == left
        )
    repaired = photo.version([step(photo, Marks([LayerStroke(layer.name)])).name])
    assert layer.pixels == 2 and [np.unique(page.pixels).tolist() for page in repaired.frames] == [
        [100],
        [100],
    ]


def test_a_tagged_panorama_is_filled_across_its_sides(tmp_path):
    pixels = np.zeros((40, 80, 3), np.uint8)
    pixels[:, 40:] = 200
    Image.fromarray(pixels).save(tmp_path / "round.webp", lossless=True, xmp=PANORAMA)
    assert read(retouched(tmp_path / "round.webp", box(0, 5, 6, 35)))[20, 0, 0] > 100


def test_patches_and_tiles_are_the_pictures_pixels_and_a_step_stores_only_its_own(tmp_path):
    picture = noise(tmp_path / "wide.png", 100, 3001)
    photo = opened(tmp_path / "wide.png")
    assert np.array_equal(read(io.BytesIO(draw_tile(photo, 1, 5, 0, quiet))), picture[:, 2560:])
    assert np.array_equal(read(photo.overview), Image.fromarray(picture).reduce(2))

    def stored():
        return sum(file.stat().st_size for file in photo.folder.rglob("*"))

    before, names = stored(), []
    for left in range(121, 3000, 288):
        change = step(photo, box(left, 41, left + 12, 46), names)
        names.append(change.name)
        with photo.part(change.name).with_suffix(".patches").open("rb") as stream:
            for patch in change.patches:
                piece = read(io.BytesIO(stream.read(patch.length)))
                assert patch.left % 2 == patch.top % 2 == 0 and piece.size <= 14 * 6 * 3
                picture[patch.top :, patch.left :][: piece.shape[0], : piece.shape[1]] = piece
    assert stored() - before < picture.nbytes / 20
    assert np.array_equal(photo.version(names).pixels, picture)
    assert np.array_equal(photo.version().pixels, read(tmp_path / "wide.png"))


@pytest.mark.parametrize("name", ["../other/0123456789abcdef.npz", "0123456789abcdef.npz", "picture"])
def test_a_change_is_named_not_located(tmp_path, name):
    noise(tmp_path / "picture.png")
    with pytest.raises(InputError, match="no longer has"):
        opened(tmp_path / "picture.png").version([name])


@pytest.mark.parametrize(
    ("method", "kind"), [("qtnn", "blocks"), ("smooth", "random"), ("texture", "diamond")]
)
def test_a_long_run_is_estimated_from_pieces_of_the_picture(tmp_path, monkeypatch, method, kind):
    """On this clock, a fill takes a millisecond for each pixel that it decomposes or fills."""
    Image.new("L", (2000, 1500)).save(tmp_path / "large.png")
    photo, clock = opened(tmp_path / "large.png"), [0.0]
    layer = masks.generate(photo, masks.MaskRecipe(kind, 50, 0), quiet)

    def fill(pixels, hole, *arguments, **options):
        assert not hole.all()
        clock[0] += (hole.size if method == "qtnn" else hole.sum()) / 1000

    monkeypatch.setattr(time_estimate, "fill", fill)
    monkeypatch.setattr(time_estimate, "thread_count", lambda: 1)
    monkeypatch.setattr(time_estimate, "time", SimpleNamespace(perf_counter=lambda: clock[0]))
    job = time_estimate.EstimateJob([], marks := Marks([LayerStroke(layer.name)]), [Choice(method)])
    seconds = time_estimate.estimate(photo, job, quiet)
    hole = marks.stack(photo)[0]
    decomposed = sum(hole[tile.box].size for tile in plan_tiles(hole, 512, None))
    assert 0.5 < seconds / ((decomposed if method == "qtnn" else layer.pixels) / 1000) < 2
    assert clock[0] < seconds / 10


@pytest.mark.parametrize("share", [0.3, 0.5])
def test_a_smaller_copy_keeps_the_share_missing_and_leaves_out_the_damage(tmp_path, share):
    mask = np.random.default_rng(0).random((120, 180)) < share
    mask[30:60, 30:90] = True
    Image.fromarray(np.where(mask, 0, 200).astype(np.uint8)).save(tmp_path / "damaged.png")
    photo = opened(tmp_path / "damaged.png")
    (folder := tmp_path / "small").mkdir()
    job = evaluation.ReduceJob([], [Marks([LayerStroke(masks.add_layer(photo, mask).name)])], 1 / 8)
    small = evaluation.reduce(Location(folder, folder, 10**8), photo, job, quiet)
    shrunk = Marks([LayerStroke(small.masks[0].name)]).stack(small.photo)[0]
    assert shrunk.shape == (40, 60) and shrunk.mean() == pytest.approx(mask.mean(), abs=0.001)
    assert shrunk[10:20, 10:30].all() and (small.photo.version().pixels[~shrunk] == 200).all()


def test_a_repair_of_several_pages_is_the_commands(tmp_path):
    pages = np.repeat(data.camera()[None, 100:148, 200:264], 2, axis=0)
    pages[0, 10, 10] = pages[1, 30, 50] = pages[:, 20, 30] = 255
    tifffile.imwrite(tmp_path / "stack.tif", pages, photometric="minisblack")
    run_repair(RepairJob(tmp_path / "stack.tif", tmp_path / "command.tif"))
    photo = opened(tmp_path / "stack.tif")
    search = damage_masks.find_damage(photo, damage_masks.DetectJob([], scratches=True), quiet)
    layer = damage_masks.select_damage(photo, damage_masks.MaskJob(search, 0.5), quiet).taken
    change = fills.retouch(photo, fills.StepJob([], Marks([LayerStroke(layer.name)]), repair=True), quiet)
    repaired = np.array([page.pixels[..., 0] for page in photo.version([change.name]).frames])
    assert np.array_equal(repaired, tifffile.imread(tmp_path / "command.tif")) and (repaired != pages).any()

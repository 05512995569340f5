import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import inpaint
from inpaint.detection.segmentation import network, regions
from inpaint.detection.segmentation.prompts import MAX_POINTS, Prompt
from inpaint.errors import InputError
from inpaint.models.weights import FOLDER_VARIABLE, SAM
from inpaint.pipeline.selection import Selector
from tests.detection.segmentation.scenes import horse, iou, lawn, photograph, shadow_of
from tests.sam import sam_weights  # noqa: F401

BARE = {"margin": 0, "shadow": False}
OBJECT, BODY, BOX = horse(), (220, 145), (120, 75, 325, 245)
TAIL = 135, 160
ROWS, COLUMNS = np.indices((256, 256))

real = pytest.mark.xdist_group("sam")


@pytest.fixture(scope="module")
def selector(sam_weights):  # noqa: F811
    return Selector(photograph(lawn(), OBJECT, shadow_of(OBJECT)))


@real
@pytest.mark.parametrize(
    "prompt", [{"points": [BODY]}, {"box": BOX}, {"box": BOX, "points": np.array([BODY])}]
)
def test_the_network_outlines_an_object(selector, prompt):
    assert iou(selector.select(**prompt, **BARE), OBJECT) > 0.9


@real
def test_a_point_to_avoid_takes_its_part_and_leaves_the_rest(selector):
    mask = selector.select(box=BOX, avoid=[TAIL], **BARE)
    assert not mask[TAIL[::-1]] and mask[OBJECT].mean() > 0.75


@real
def test_the_default_mask_takes_the_edge_and_the_shadow(selector):
    shade, mask = shadow_of(OBJECT), selector.select(box=BOX)
    assert mask[ndimage.binary_dilation(OBJECT, iterations=2)].mean() > 0.995
    assert mask[shade].mean() > 0.98
    assert mask.sum() < 1.7 * (OBJECT | shade).sum()
    assert selector.select(box=BOX, shadow=False)[shade].mean() < 0.1


@real
def test_a_small_object_in_a_large_picture_is_outlined_as_well(sam_weights):  # noqa: F811
    picture, thing = np.tile(lawn().astype(np.uint8), (8, 8, 1)), np.zeros((2880, 3840), bool)
    picture[720:1080, 2400:2880], thing[720:1080, 2400:2880] = photograph(lawn(), OBJECT), OBJECT
    assert iou(inpaint.select(picture, box=np.add(BOX, (2400, 720) * 2), **BARE), thing) > 0.9


def disc(x, y, radius, slope=4.0):
    return (slope * (radius - np.hypot(COLUMNS - x, ROWS - y))).astype(np.float32)


@pytest.fixture
def stand_in(monkeypatch):
    """Replace SAM with a mock that records its input squares and returns preset logit maps."""

    class StandIn:
        def __init__(self):
            self.squares, self.answers = [], [disc(128, 128, 30)] * 4

    fake = StandIn()
    monkeypatch.setattr(network, "encode", fake.squares.append)
    monkeypatch.setattr(network, "decode", lambda *_: (np.array(fake.answers), None))
    return fake


def chosen(**arguments):
    return inpaint.select(np.zeros((256, 256), np.uint8), **{"points": [(128, 128)], **BARE, **arguments})


def test_a_click_means_the_largest_stable_mask(stand_in):
    stand_in.answers = [disc(128, 128, 5), disc(128, 128, 90, 0.02), disc(128, 128, 10), disc(128, 128, 40)]
    assert np.array_equal(chosen(), disc(128, 128, 40) > 0)
    candidates = Selector(np.zeros((256, 256))).candidates(Prompt(((128, 128),)))
    assert [round((reading.area / np.pi) ** 0.5) for reading in candidates] == [40, 10, 90]


@pytest.mark.parametrize("backdrop", [disc(128, 128, 400), disc(128, 128, 140), -disc(128, 230, 20)])
def test_a_click_never_means_the_whole_picture(stand_in, backdrop):
    stand_in.answers = [backdrop, backdrop, disc(128, 128, 40), disc(128, 128, 10)]
    assert np.array_equal(chosen(), disc(128, 128, 40) > 0)
    stand_in.answers = [backdrop] * 3 + [disc(128, 128, 10, 0.02)]
    with pytest.raises(InputError, match="Nothing was found there"):
        chosen()


def test_the_margin_of_a_doubtful_mask_is_not_the_whole_picture(stand_in):
    stand_in.answers = [disc(128, 128, 30, 0.004)] * 4
    assert chosen(margin=None).mean() < 0.1


def test_a_click_means_one_object_even_if_something_in_front_cuts_it_in_two(stand_in):
    own, near, far = disc(128, 128, 30), disc(190, 128, 25), disc(30, 30, 25)
    stand_in.answers = [np.maximum.reduce([own, near, far])] * 4
    assert np.array_equal(chosen(), np.maximum(own, near) > 0)
    stand_in.answers[3] = own
    assert np.array_equal(chosen(), own > 0)


@real
def test_a_click_in_a_drawing_takes_one_shape(sam_weights):  # noqa: F811
    circle, square = disc(70, 128, 50) > 0, (abs(COLUMNS - 195) < 35) & (abs(ROWS - 128) < 45)
    mask = inpaint.select(np.where(circle | square, 0, 255).astype(np.uint8), points=[(70, 128)])
    assert mask[circle].all() and not mask[square].any() and mask.mean() < 0.25


def test_a_point_to_avoid_rules_out_the_masks_that_hold_it(stand_in):
    stand_in.answers = [disc(128, 128, radius) for radius in (60, 50, 10, 30)]
    assert np.array_equal(chosen(avoid=[(168, 128)]), disc(128, 128, 30) > 0)


def test_what_a_point_to_avoid_took_away_does_not_return_as_shadow(stand_in, monkeypatch):
    stand_in.answers = [disc(128, 128, radius) for radius in (60, 50, 10, 30)]
    monkeypatch.setattr(regions, "find_shadow", lambda *_: disc(128, 180, 20) > 0)
    mask = chosen(avoid=[(168, 128)], shadow=True)
    assert mask[190, 128] and not mask[162:178, 128].any()


def test_pinholes_and_islands_go_but_gaps_and_what_is_clicked_stay(stand_in):
    ring = np.minimum(disc(128, 128, 60), -disc(150, 128, 15))
    stand_in.answers = [np.maximum(np.minimum(ring, -disc(100, 128, 3)), disc(20, 20, 4))] * 4
    assert np.array_equal(chosen(), ring > 0)
    assert chosen(points=[(128, 128), (20, 20)])[20, 20]
    assert not chosen(avoid=[(100, 128)])[128, 100]


@pytest.mark.parametrize("margin", [1, 7.5, 1e9, np.inf])
def test_a_given_margin_is_exact(stand_in, margin):
    assert np.array_equal(chosen(margin=margin), ndimage.distance_transform_edt(~chosen()) <= margin)


def test_a_click_on_a_small_object_is_answered_from_a_crop_and_encodings_are_kept(stand_in):
    stand_in.answers = [disc(128, 128, 10)] * 4
    selector = Selector(np.zeros((1500, 2000), np.uint8))
    for _ in range(2):
        frame = selector.candidates(Prompt(((1000, 750),)))[0].view.frame
    assert frame.holds((900, 650, 1100, 850)) and max(frame.size) < 500
    assert len(stand_in.squares) == 2


@pytest.mark.parametrize(
    "convert",
    [
        lambda photo: photo.astype(np.uint16) * 257,
        lambda photo: photo / 255,
        lambda photo: np.dstack([photo, np.full(photo.shape[:2], 255, np.uint8)]),
        lambda photo: Image.fromarray(photo).convert("CMYK"),
        lambda photo: np.where(np.arange(128)[:, None] == 0, np.nan, photo / 255),
    ],
)
def test_every_kind_of_picture_looks_the_same_to_the_network(stand_in, photo, convert):
    for picture in (photo, convert(photo)):
        assert inpaint.select(picture, points=[(64, 48)]).shape == photo.shape[:2]
    assert np.median(np.abs(np.subtract(*stand_in.squares, dtype=int))) <= 1


def test_a_black_object_shows_on_a_clear_background(stand_in):
    inpaint.select(np.dstack([np.zeros_like(OBJECT), OBJECT]).astype(np.uint8) * 255, points=[BODY])
    assert (stand_in.squares[0].min(), stand_in.squares[0].max()) == (0, 128)


@pytest.mark.parametrize("shape", [(1, 1), (1, 700), (700, 2), (3, 3, 7)])
@pytest.mark.parametrize("radius", [1, 30, 120])
def test_odd_shapes_give_a_mask(stand_in, shape, radius):
    stand_in.answers = [disc(128, 128, radius)] * 4
    mask = inpaint.select(np.ones(shape, bool), points=[(0, 0)])
    assert (mask.shape, mask.dtype) == (shape[:2], bool)


@pytest.mark.parametrize(
    ("arguments", "sentence"),
    [
        ({}, "Give a point"),
        ({"avoid": [(1, 1)]}, "Give a point"),
        ({"points": [(128, 5)]}, r"\(128, 5\) is outside the picture, which is 128×96"),
        ({"points": [(5, 5)], "avoid": [(5, -1)]}, "outside the picture"),
        ({"points": (5, 5)}, "list of .x, y. pairs"),
        ({"points": [(5, np.nan)]}, "finite numbers"),
        ({"points": [(5, 10**400)]}, "finite numbers"),
        ({"points": "55"}, "pairs"),
        ({"points": [(1, 1)] * (MAX_POINTS + 1)}, "at most 64 points"),
        ({"box": (10, 10, 10, 20)}, "is empty"),
        ({"box": (200, 10, 300, 20)}, "outside the picture"),
        ({"box": (1, 2, 3)}, "four finite numbers"),
        ({"box": (1, 2, 30, 40), "margin": -1}, "margin must be"),
        ({"box": (1, 2, 30, 40), "margin": np.nan}, "margin must be"),
        ({"box": (1, 2, 30, 40), "margin": "3"}, "margin must be"),
    ],
)
def test_bad_prompts_are_refused_before_any_work(stand_in, photo, arguments, sentence):
    with pytest.raises(InputError, match=sentence):
        inpaint.select(photo, **arguments)
    assert not stand_in.squares


def test_an_empty_answer_is_explained(stand_in):
    stand_in.answers = [disc(0, 0, -1)] * 4
    with pytest.raises(InputError, match="Nothing was found there"):
        chosen()


def test_missing_and_damaged_weights_are_explained(photo, tmp_path, monkeypatch):
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    monkeypatch.delenv(SAM.variable, raising=False)
    with pytest.raises(InputError, match=r"needs its weights \(156 MB\).*inpaint models download sam"):
        inpaint.select(photo, points=[(5, 5)])
    SAM.downloaded.write_bytes(b"cut short")
    with pytest.raises(InputError, match="not the published ones"):
        inpaint.select(photo, points=[(5, 5)])

"""The synthesis of training samples, which needs no PyTorch."""

from pathlib import Path

import matplotlib
import numpy as np
import pytest
from PIL import Image
from skimage import data

from inpaint.detection.damage.classifier import Classifier
from training import damage_samples, damage_shapes, print_samples, text_samples, wear
from training.classifier.components import TRUTH, measure, pixel_truth, stacked
from training.classifier.costs import costs
from training.classifier.pictures import draw_example
from training.crops import CropSampler, split_files
from training.font_library import SCRIPTS, FontLibrary
from training.noise import SIDE

FONTS = Path(matplotlib.get_data_path())


@pytest.fixture(scope="module")
def fonts():
    return FontLibrary(FONTS, {"latin": SCRIPTS["latin"]._replace(families="DejaVuSans.ttf")})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("photographs")
    Image.fromarray(data.coffee()).save(folder / "a.jpg")
    Image.new("RGB", (150, 100), "white").save(folder / "b.png")
    return folder


@pytest.mark.parametrize(
    "mark",
    {**damage_shapes.ON_PRINTS, **damage_shapes.ON_FILM, **damage_shapes.TORN},
    ids=lambda mark: mark.__name__,
)
def test_each_kind_of_mark_covers_a_small_part_of_the_sheet(mark):
    random, sheets = np.random.default_rng(0), np.zeros((10, SIDE, SIDE), np.float32)
    for sheet in sheets:
        mark(random, sheet)
    assert sheets.min() == 0 and sheets.max() <= 1
    assert 0.001 < sheets.mean() < 0.15


@pytest.mark.parametrize(
    ("module", "channels"),
    [(damage_samples, 6), (print_samples, 6), (text_samples, 3)],
    ids=["damage", "prints", "text"],
)
def test_samples_are_reproducible_and_both_positive_and_negative(folder, fonts, module, channels):
    crops = CropSampler(folder, validation=False)
    first, again = (
        [module.draw_sample(np.random.default_rng(seed), crops, fonts) for seed in range(count)]
        for count in (30, 10)
    )
    for one, other in zip(first[:10], again, strict=True):
        assert np.array_equal(one.picture, other.picture) and np.array_equal(one.truth, other.truth)
    for one in first:
        assert one.picture.shape == (SIDE, SIDE, channels) and np.isfinite(one.truth).all()
    assert 2 < sum(not sample.truth[..., :4].any() for sample in first) < 20


@pytest.mark.parametrize(
    "kind",
    [
        wear.flaked,
        wear.rubbed,
        wear.wrinkled,
        wear.peeled,
        wear.broken,
        wear.split,
        wear.spotted,
        wear.scratched,
    ],
    ids=lambda kind: kind.__name__,
)
def test_each_kind_of_wear_shows_on_a_small_part_of_a_print(kind):
    random, plain = np.random.default_rng(0), np.full((SIDE, SIDE, 3), 0.5, np.float32)
    changes = np.array([kind(random, plain, np.float32([0.9, 0.9, 0.85])) - plain for _ in range(10)])
    assert (plain == 0.5).all() and 0.001 < (np.abs(changes) > 0.02).mean() < 0.15


def test_missing_fonts_are_named():
    with pytest.raises(ValueError, match=r"has no font LiberationSans.*fonts\.txt"):
        FontLibrary(FONTS)


def test_validation_takes_whole_sources(tmp_path):
    for source, number in (("a", 90), ("b", 2), ("c", 8)):
        for place in range(number):
            (tmp_path / f"{source}-{place}.jpg").touch()
    assert [file.name for file in split_files(tmp_path, validation=True)] == ["b-0.jpg", "b-1.jpg"]
    assert len(split_files(tmp_path, validation=False)) == 98


def test_validation_has_photographs_of_its_own(folder):
    random = np.random.default_rng(0)
    for validation in (False, True):
        crops = CropSampler(folder, validation=validation)
        assert all((np.ptp(crops.crop(random)[..., 0]) == 0) == validation for _ in range(10))


def test_a_folder_without_photographs_is_refused(tmp_path):
    with pytest.raises(ValueError, match="at least two"):
        CropSampler(tmp_path, validation=False)


def test_hard_negative_mining_favours_false_positives(tmp_path):
    picture = np.zeros((1500, 1500, 3), np.uint8)
    picture[:, :1000:16] = 255  # Details, which draw crops away from the patch.
    picture[1300:1340, 1300:1340] = 128
    for name in ("a.png", "b.png"):
        Image.fromarray(picture).save(tmp_path / name)
    crops, random = CropSampler(tmp_path, validation=False), np.random.default_rng(0)

    def crops_of_the_patch():
        masks = [crops.crop(random).max(axis=2) > 0.1 for _ in range(40)]
        return sum(mask.any() and not mask.all(axis=0).any() and not mask.all(axis=1).any() for mask in masks)

    before = crops_of_the_patch()
    crops.mine_hard_negatives(random, lambda rgb: (rgb[..., 0] > 0) * ~(rgb[:1, :, 0] > 0), 0.45)
    assert before < 5 and crops_of_the_patch() > 12


def test_the_classifiers_pictures_differ_from_their_twins_only_by_the_damage(folder, fonts):
    examples = [draw_example(np.random.default_rng(seed), folder / "b.png", fonts) for seed in range(24)]
    assert len({example.kind for example in examples}) >= 4
    shares = [pixel_truth(example)["near damage"].mean() for example in examples]
    assert 4 < np.count_nonzero(shares) < 20
    for example, share in zip(examples, shares, strict=True):
        assert np.isfinite(example.damaged).all() and example.clean.shape == example.damaged.shape
        assert share or np.abs(example.clean - example.damaged).max() <= 0.04


def test_filling_a_component_costs_less_than_leaving_it_only_on_damage(folder, fonts):
    randoms = map(np.random.default_rng, range(3))
    table = stacked(measure(random, draw_example(random, folder / "a.jpg", fonts)) for random in randoms)
    left, filled = costs(table)
    assert set(Classifier.load().names) == {name for name in table if not name.startswith(TRUTH)}
    assert (left > filled).any() and (table[TRUTH + "near damage"][left > filled] > 0).all()
    assert (filled[table[TRUTH + "near damage"] == 0] > 0).all()

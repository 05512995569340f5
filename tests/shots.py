"""A small scene, and other shots of it, for the tests of every layer."""

import numpy as np
from PIL import Image
from skimage import data

SCENE = np.array(Image.fromarray(data.coffee()).reduce(2))
HOLE = np.zeros(SCENE.shape[:2], bool)
HOLE[95:145, 130:190] = True


def retaken(scene, angle=3.0, shift=(5, -3), gains=(0.8, 0.85, 0.95)):
    """The scene from a camera that has turned and moved, in other light."""
    view = Image.fromarray(scene).rotate(angle, Image.Resampling.BICUBIC, translate=shift)
    return (np.asarray(view) * gains).round().clip(0, 255).astype(np.uint8)


def with_figure(scene, top, left, colour=(30, 90, 220), size=(30, 14)):
    """The scene with someone standing in it, and that figure's mask."""
    figure = np.zeros(scene.shape[:2], bool)
    figure[top : top + size[0], left : left + size[1]] = True
    return np.where(figure[..., None], np.uint8(colour), scene), figure


def psnr(picture, truth, where):
    return 10 * np.log10(255**2 / np.mean((picture[where] - truth[where].astype(float)) ** 2))

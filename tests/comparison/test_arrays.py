"""`inpaint.compare`, on arrays and callables."""

import numpy as np
import pandas as pd
import pytest

import inpaint
from tests.cubes import hidden, spectral_cube


def constant(image, mask, level):
    return np.where(np.atleast_3d(mask), level, image)


def test_the_rows_go_into_pandas_and_agree_with_fill_and_score():
    cube = spectral_cube((20, 24, 8))
    mask = hidden(cube.shape)
    methods = ["auto", ("tnn", {"steps": 5}), (constant, {"level": 0.5}), "qtnn"]
    frame = pd.DataFrame(
        inpaint.compare({"cube": cube}, {"mine": mask, "half": 0.5}, methods, metrics=["sam"])
    )
    assert list(frame.method[:4]) == ["auto", "tnn steps=5", "constant level=0.5", "qtnn"] and len(frame) == 8
    expected = inpaint.score(cube, inpaint.fill(cube, mask).image, mask, metrics=["sam"])
    assert frame.loc[0, list(expected)].to_dict() == pytest.approx(expected)
    assert "qtnn cannot take" in frame.error[3] and frame.error.notna().sum() == 1


def test_a_bad_method_is_refused_before_any_work():
    with pytest.raises(inpaint.InputError, match="no method 'best'"):
        inpaint.compare(np.zeros((9, 9)), 0.5, ["best"])

import numpy as np
import pytest

from inpaint import InputError
from inpaint.core.options import Option

RANK = Option("auto", "", 1, 20, ("auto",))
SHARE = Option(0.5, "", 0.0, 1.0)
SWITCH = Option(True, "")


@pytest.mark.parametrize(
    ("option", "given", "value"),
    [
        (RANK, "auto", "auto"),
        (RANK, "3", 3),
        (RANK, 3.0, 3),
        (RANK, np.int64(20), 20),
        (SHARE, "1e-1", 0.1),
        (SHARE, 1, 1.0),
        (SWITCH, "No", False),
        (SWITCH, np.True_, True),
    ],
)
def test_values_and_their_text_are_read(option, given, value):
    parsed = option.parse("name", given)
    assert parsed == value and type(parsed) is type(value)


@pytest.mark.parametrize("given", [0, 21, 2.5, "many", "", True, None, [3], float("nan"), 10**400])
def test_a_refusal_says_what_is_allowed(given):
    with pytest.raises(InputError, match="rank must be auto or a whole number from 1 to 20"):
        RANK.parse("rank", given)

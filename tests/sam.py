"""The real weights of SAM, for the tests that select."""

import pytest
from filelock import FileLock

from inpaint.models.downloading import download
from inpaint.models.weights import SAM


@pytest.fixture(scope="session")
def sam_weights(tmp_path_factory):
    """Their path. They are downloaded into the usual cache, by one process of the tests."""
    with FileLock(tmp_path_factory.getbasetemp().parent / "sam.lock"):
        return SAM.locate() if SAM.own else download(SAM)

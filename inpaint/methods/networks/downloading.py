"""Fetch a network's file from the hub, so that it appears whole and checked, or not at all."""

import errno
import logging
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from huggingface_hub import hf_hub_download
from huggingface_hub.errors import HfHubHTTPError, OfflineModeIsEnabled
from tqdm import tqdm

from inpaint.errors import InpaintError
from inpaint.methods.networks.weights import FOLDER_VARIABLE, Weights

_DRAFT = ".download-"
_ABANDONED = 24 * 3600  # seconds; an older draft was left by a process that was killed
_DISK_FULL = errno.ENOSPC, errno.EDQUOT
_PASSING = 429  # the HTTP status "too many requests"; like the server's own errors, it may pass


def fetch(weights: Weights, progress: Callable[[float], object]) -> None:
    target = weights.downloaded
    try:
        _make_room(target.parent, weights.size)
        with tempfile.TemporaryDirectory(prefix=_DRAFT, dir=target.parent) as draft, _quiet_client():
            fetched = hf_hub_download(
                weights.repository,
                weights.file,
                revision=weights.revision,
                local_dir=draft,
                force_download=True,  # Otherwise it tries an unreachable hub for half a minute.
                tqdm_class=_meter(weights.size, progress),
            )
            if not weights.is_published(Path(fetched)):
                raise InpaintError(
                    f"What arrived is not {weights.title}'s published file (its SHA-256 differs) and was "
                    "deleted; try again, from another network or mirror."
                )
            Path(fetched).replace(target)
    except InpaintError:
        raise
    except Exception as error:  # The hub's client and its two transports have no base class in common.
        raise InpaintError(f"{weights.title} was not downloaded: {_explain(error, weights)}.") from error


def _make_room(folder: Path, size: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for draft in folder.glob(f"{_DRAFT}*"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED:
                shutil.rmtree(draft)
    if shutil.disk_usage(folder).free < size:
        raise OSError(errno.ENOSPC, "The disk is full")


def _explain(error: BaseException, weights: Weights) -> str:
    """The cause, and what to do about it."""
    folder, elsewhere = repr(str(weights.downloaded.parent)), f"set {FOLDER_VARIABLE} to another folder"
    own = f"set {weights.variable} to a copy of {weights.file}"
    match error:
        case OSError(errno=number) if number in _DISK_FULL:
            return f"the disk is full; free {weights.megabytes} in {folder}, or {elsewhere}"
        case OSError(filename=str()):
            return f"{folder} cannot be written ({error.strerror}); {elsewhere}"
        case OfflineModeIsEnabled():
            return f"HF_HUB_OFFLINE is set; unset it, or {own}"
        case HfHubHTTPError(response=response):
            status = response.status_code
            advice = "try again later" if status == _PASSING or response.is_server_error else own
            return f"the hub answered {status} for {weights.repository}; {advice}"
        case ValueError(__cause__=BaseException() as cause):  # The client wraps its first request's failure.
            return _explain(cause, weights)
    return f"the connection to the hub failed or broke off; check the network and try again, or {own}"


def _meter(size: int, progress: Callable[[float], object]) -> type[tqdm]:
    """The client reports only to a class of progress bars. It may open two, and the one ahead counts."""
    furthest = 0.0

    class Meter(tqdm):
        def __init__(self, **_: Any) -> None:
            super().__init__(disable=True)

        def update(self, n: float = 1) -> None:
            nonlocal furthest
            self.n += n
            furthest = max(furthest, self.n)
            progress(min(furthest / size, 1))

    return Meter


@contextmanager
def _quiet_client() -> Iterator[None]:
    """It would log each of its retries."""
    logger = logging.getLogger("huggingface_hub")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)

"""External methods: a user's Python function, and the result files of another program."""

import ast
import importlib
import importlib.util
import inspect
import sys
import time
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.batch.ledger import digest_all
from inpaint.comparison.preparation import Case
from inpaint.comparison.results import MethodResult
from inpaint.errors import InputError
from inpaint.files import Picture
from inpaint.files.arrays import array_of
from inpaint.files.depth import full_range, shown_range
from inpaint.files.messages import named, size_in_words


def module_file(target: str) -> Path | None:
    """Return the file of a module given by its path or lying in the current folder, to send to a cluster."""
    module = target.rpartition(":")[0]
    file = Path(module if module.endswith(".py") else f"{module}.py")
    if module.endswith(".py") and not file.is_file():
        raise InputError(f"The module {named(file)} does not exist.")
    return file if file.is_file() else None


def check_importable(target: str) -> None:
    """Refuse a module that the workers cannot find. It imports nothing, since an import may hang or crash."""
    if _find_package(target) is None:
        package = target.rpartition(":")[0]
        raise InputError(f"There is no module {package!r} in the current folder, or installed.")


def code_digest(target: str) -> str:
    """Hash the Python files beside a function's own, or in its package: any of them may change a result."""
    if file := module_file(target):
        return digest_all(sorted(file.parent.glob("*.py")))
    spec = _find_package(target)
    if spec and spec.submodule_search_locations:
        return digest_all(
            sorted(file for home in spec.submodule_search_locations for file in Path(home).rglob("*.py"))
        )
    return digest_all([Path(spec.origin)] if spec and spec.origin else [])


def load(target: str, file: Path | None) -> Callable[..., Any]:
    """Import a user's function, from `file` if its module is given by a path."""
    try:
        return _load(target, file)
    except (Exception, SystemExit) as error:
        raise InputError(f"Importing {target} raised {_described(error)}.") from None


def parse_value(text: str) -> Any:
    """Read an option of a user's function: a Python literal, true or false, or else the text itself."""
    with suppress(ValueError, SyntaxError):
        return ast.literal_eval(text.title() if text in ("true", "false") else text)
    return text


def call(
    function: Callable[..., Any], case: Case, options: Mapping[str, Any]
) -> tuple[Picture, MethodResult]:
    """Run a user's function on a case. Return the restored picture, and its time and history.

    A function with a parameter `report` gets one that takes the residual of each step.
    """
    image, history = array_of(case.erased), list[float]()
    try:
        reports = (
            {"report": lambda residual: history.append(float(residual))} if _takes_report(function) else {}
        )
        started = time.perf_counter()
        answer = function(image, case.shaped_mask.copy(), **options, **reports)
        seconds = time.perf_counter() - started
        returned = np.asarray(answer)
    except (Exception, SystemExit) as error:
        raise InputError(f"The function raised {_described(error)}.") from None
    if returned.dtype.kind not in "uif":
        kind = f"an array of {returned.dtype}" if returned.ndim else repr(type(answer).__name__)
        raise InputError(f"The function returned {kind}, not an array of numbers.")
    if returned.shape != image.shape:
        raise InputError(f"The function returned the shape {returned.shape}, not the image's {image.shape}.")
    restored = _put_back(case, returned.reshape(case.picture.colours.shape), "The function's answer")
    shown = {name: str(value) for name, value in options.items()}
    return restored, MethodResult(
        seconds=seconds, iterations=len(history) or None, options=shown, history=history
    )


def _takes_report(function: Callable[..., Any]) -> bool:
    with suppress(ValueError):  # A built-in function may have no signature.
        return "report" in inspect.signature(function).parameters
    return False


def read_result(result: Picture, path: Path, case: Case) -> Picture:
    """Check another program's result from `path`, and put the known pixels back."""
    picture, subject, colours = case.picture, f"The result {named(path)}", result.colours
    if result.shape != picture.shape:
        sizes = size_in_words(result.shape), size_in_words(picture.shape)
        raise InputError(f"{subject} is {sizes[0]}, but the picture is {sizes[1]}.")
    if (result.model, picture.model) == ("RGB", "grey"):
        colours = np.median(colours, axis=2, keepdims=True).astype(colours.dtype)
    elif "bands" in (result.model, picture.model) and colours.shape != picture.colours.shape:
        raise InputError(
            f"{subject} has {colours.shape[2]} bands, but the picture has {picture.colours.shape[2]}."
        )
    elif colours.shape != picture.colours.shape:
        raise InputError(f"{subject} is {result.model}, but the picture is {picture.model}.")
    return _put_back(case, colours, subject)


def _put_back(case: Case, colours: NDArray[Any], subject: str) -> Picture:
    """Take the hole from `colours`, and every known pixel from the picture."""
    picture, mask = case.picture, case.mask
    if not np.isfinite(colours[mask]).all():
        raise InputError(f"{subject} holds NaN or infinity under the mask.")
    values = colours[mask] * _gain(case, colours)
    if picture.pixels.dtype.kind != "f":
        limits = np.iinfo(picture.pixels.dtype)
        values = np.rint(values).clip(limits.min, limits.max)
    pixels = picture.pixels.copy()
    pixels[..., : colours.shape[2]][mask] = values
    return picture.with_pixels(pixels)


def _gain(case: Case, colours: NDArray[Any]) -> float:
    """Programs answer in the picture's own range, or in that of their type; the known pixels tell which."""
    known, answered = case.picture.colours[~case.mask], colours[~case.mask].astype(np.float64)
    gains = 1.0, shown_range(known)[1] / full_range(colours.dtype)[1]
    return min(gains, key=lambda gain: np.nansum(np.abs(answered * gain - known)))


@cache
def _load(target: str, file: Path | None) -> Callable[..., Any]:
    name, _, function = target.rpartition(":")
    sys.path.insert(0, str(file.parent.resolve() if file else Path.cwd()))
    if file:
        # Under its own name, a user's `signal.py` would be taken for the one already imported.
        name = f"{file.stem}_compared"
        loader = SourceFileLoader(name, str(file))
        sys.modules[name] = importlib.util.module_from_spec(ModuleSpec(name, loader, origin=str(file)))
        sys.modules[name].__file__ = str(file.resolve())
        loader.exec_module(sys.modules[name])
    return attrgetter(function)(importlib.import_module(name))


def _find_package(target: str) -> ModuleSpec | None:
    package = target.rpartition(":")[0].partition(".")[0]
    here = PathFinder.find_spec(package, [str(Path.cwd())])
    with suppress(ValueError):  # of `__main__`
        return here or importlib.util.find_spec(package)
    return None


def _described(error: BaseException) -> str:
    """The error, and the deepest line of the function's own file that it passed through."""
    text = ": ".join(filter(None, [type(error).__name__, " ".join(str(error).split()).rstrip(".")]))
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename != __file__ and "importlib" not in frame.filename
    ]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    return f"{text} ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else text

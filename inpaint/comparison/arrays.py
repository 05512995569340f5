"""`compare`: what the command does, on arrays and callables, in this process."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from inpaint.comparison import DEFAULT_METHODS, external
from inpaint.comparison.preparation import Case
from inpaint.comparison.results import MethodResult
from inpaint.comparison.tables import COLUMNS
from inpaint.comparison.trial import run_method, score_case
from inpaint.errors import InpaintError, InputError
from inpaint.files.arrays import picture_of
from inpaint.files.entry_masks import narrowed
from inpaint.methods.registry import find_method
from inpaint.pipeline.filling import for_scoring
from inpaint.pipeline.inputs import ImageLike, as_numbers
from inpaint.pipeline.masks import generate_entry_mask, generate_mask
from inpaint.pipeline.metrics import Scoring
from inpaint.pipeline.tensors import check_entry_mask

MaskLike = ImageLike | float | str
MethodLike = str | Callable[..., Any] | tuple[str | Callable[..., Any], Mapping[str, Any]]


def compare(
    images: ImageLike | Mapping[str, ImageLike],
    masks: MaskLike | Mapping[str, MaskLike],
    methods: Iterable[MethodLike] | Mapping[str, MethodLike] = DEFAULT_METHODS,
    *,
    per_entry: bool = False,
    seed: int = 0,
    metrics: Iterable[str] = (),
    data_range: float | None = None,
    ssim_window: str = "uniform",
) -> list[dict[str, Any]]:
    """Run several methods on the same pictures or tensors under the same masks, and score them.

    Parameters
    ----------
    images : array, or a dictionary of arrays by name
        The true data, of two to four axes. Every channel is data; none is alpha.
    masks : mask, or a dictionary of masks by name
        Each is an array that is true where data is hidden, a share to hide at random, or a kind of generated
        mask such as "text".
    methods : list, or a dictionary by name
        Each is the name of one of our methods, a function `(image, mask) -> image`, or a pair of either and
        a dictionary of its options. A function sees zeros under the mask.
    per_entry : bool
        Whether generated masks hide single entries, and not whole pixels.
    seed : int
        Of the generated masks.
    metrics, data_range, ssim_window
        As in `score`.

    Returns
    -------
    list of dict
        A row for each picture, mask and method, with the columns of results.csv, ready for
        `pandas.DataFrame`. A method that fails has its reason in `error`.

    Examples
    --------
    >>> cube = np.einsum("i,j,k->ijk", *[np.linspace(1, 2, 20)] * 3)
    >>> rows = compare({"ramp": cube}, 0.5, {"halrtc": "halrtc", "zeros": lambda image, mask: image},
    per_entry=True)
    >>> [(row["method"], row["psnr"] > 30) for row in rows]
    [('halrtc', True), ('zeros', False)]
    """
    scoring, named = Scoring(data_range, tuple(metrics), ssim_window), _named_methods(methods)
    rows = []
    for picture_name, image in (images if isinstance(images, Mapping) else {"picture": images}).items():
        for mask_name, mask in (masks if isinstance(masks, Mapping) else {_mask_name(masks): masks}).items():
            case = _case(image, mask, per_entry, seed)
            for name, (method, options) in named.items():
                cell = _run(method, options, case, scoring)
                figures = {
                    column: cell.figure(column) for column in (*COLUMNS, *scoring.metrics, "data_range")
                }
                names = {"picture": picture_name, "mask": mask_name, "method": name}
                rest = {
                    "missing": float(case.mask.mean()),
                    "options": cell.options or dict(options),
                    "error": cell.error,
                }
                rows.append(names | figures | rest)
    return rows


def _named_methods(
    methods: Iterable[MethodLike] | Mapping[str, MethodLike],
) -> dict[str, tuple[Any, Mapping[str, Any]]]:
    given = (
        methods.items()
        if isinstance(methods, Mapping)
        else [("", each) for each in ([methods] if isinstance(methods, str) else methods)]
    )
    named: dict[str, tuple[Any, Mapping[str, Any]]] = {}
    for name, entry in given:
        method, options = entry if isinstance(entry, tuple) else (entry, {})
        if not callable(method):
            find_method(method).configure(options)
        own = getattr(method, "__name__", str(method))
        name = name or " ".join([own, *(f"{key}={value}" for key, value in options.items())])
        if name in named:
            raise InputError(f"Two of the methods are named {name!r}; give them in a dictionary, by name.")
        named[name] = method, options
    return named


def _mask_name(mask: MaskLike) -> str:
    return (
        mask
        if isinstance(mask, str)
        else f"random{100 * float(mask):g}"
        if isinstance(mask, Real)
        else "mask"
    )


def _case(image: ImageLike, mask: Any, per_entry: bool, seed: int) -> Case:
    values = as_numbers(image, "picture")
    if not 2 <= values.ndim <= 4 or not values.size:
        raise InputError(
            f"A picture must have two to four axes and some entries, not the shape {values.shape}."
        )
    if isinstance(mask, Real | str):
        kind, ratio = (mask, 0.5) if isinstance(mask, str) else ("random", float(mask))
        if not 0 < ratio < 1:
            raise InputError(f"The share to hide must be between 0 and 1, not {mask!r}.")
        by_entry = values.ndim > 2 and (per_entry or kind in ("slices", "stripes"))
        mask = (generate_entry_mask if by_entry else generate_mask)(kind, values.shape, ratio, seed)
    picture = picture_of(values)
    missing = narrowed(check_entry_mask(mask, values).reshape(picture.pixels.shape))
    return Case(picture, np.ascontiguousarray(missing), picture, ())


def _run(method: Any, options: Mapping[str, Any], case: Case, scoring: Scoring) -> MethodResult:
    try:
        if callable(method):
            restored, cell = external.call(method, case, options)
        else:
            restored, cell = run_method(method, for_scoring(method, options), case, None)
        return replace(cell, **score_case(scoring, case, restored))
    except InpaintError as error:
        return MethodResult(error=str(error))

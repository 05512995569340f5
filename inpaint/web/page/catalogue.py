"""The methods as the page lists them: grouped in families, with titles and option controls."""

from dataclasses import asdict
from typing import Any

from inpaint.core.options import describe
from inpaint.methods.registry import METHODS
from inpaint.pipeline.filling import for_scoring

_FAMILIES = {
    "For photographs": {
        "auto": "Automatic",
        "smooth": "Smooth surface",
        "spectral": "Local spectra",
        "nonlocal": "Groups of similar patches",
        "texture": "Copied texture",
        "clone": "Copy from one place",
    },
    "Networks": {"lama": "LaMa, by Suvorov et al.", "migan": "MI-GAN, by Sargsyan et al."},
    "Quaternion (Yang, Kou and Miao)": {
        "qtnn": "Quaternion truncated norm",
        "wqtnn": "Quaternion, weighted",
        "dwqtnn": "Quaternion, doubly weighted",
    },
    "Per channel (Yang, Kou and Miao)": {
        "tnnr": "Per-channel truncated norm",
        "dwtnnr": "Per channel, doubly weighted",
    },
    "Tensor (Qiu, Zhu and Zhang)": {"tucker": "Tensor unfoldings"},
    "Fixed rank (Xue, Yuan, Ma and Ma)": {"tarm": "Turbo message passing"},
    "Toeplitz (Wen, Li and Duan)": {"toeplitz": "Toeplitz patches"},
    "Robust (Petukhov and Kozlov)": {"robust": "Low rank plus sparse"},
    "Low-rank baselines": {
        "halrtc": "Sum of nuclear norms",
        "tnn": "Tensor nuclear norm",
        "tctv": "Tensor correlated total variation",
        "wnnm": "Weighted nuclear norm",
        "lrqa": "Low-rank quaternion approximation",
    },
    "Baseline (scikit-image)": {"biharmonic": "Biharmonic surface"},
}


def families() -> dict[str, list[dict[str, Any]]]:
    """Return the descriptions of all methods, by family.

    A method that is in no family is listed last, under its name.
    """
    placed = {name for titles in _FAMILIES.values() for name in titles}
    every = _FAMILIES | {"Others": {name: name.title() for name in METHODS if name not in placed}}
    return {
        family: [_described(name, title) for name, title in titles.items() if name in METHODS]
        for family, titles in every.items()
        if titles
    }


def _described(name: str, title: str) -> dict[str, Any]:
    """A method's controls come from its declaration. Where it is scored, it has other defaults."""
    method, scored = METHODS[name], for_scoring(name, {})
    options = {
        key: asdict(option) | {"allowed": option.allowed, "scored": scored.get(key, option.default)}
        for key, option in describe(method.options).items()
    }
    about = {"name": name, "title": title, "summary": method.summary, "citation": method.citation}
    return about | {"options": options, "tensors": method.solve_tensor is not None}

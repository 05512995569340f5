"""The papers' methods on photographs: their quality, the fast forms' speed, and the choice of rank."""

from collections.abc import Mapping
from itertools import product

import numpy as np

from benchmarks.comparison import Compared, compare
from benchmarks.measure import print_table
from benchmarks.papers.session import Session
from inpaint.comparison.job import Builtin, Candidate, Function
from inpaint.pipeline.masks import generate_mask

RANK = 4
"""The fixed rank of the comparisons."""
TRUNCATED = ("tnnr", "qtnn", "dwtnnr", "wqtnn", "dwqtnn")
# The paper's gains in dB, QTNN over TNNR and DWQTNN over DWTNNR: Table 5's means, Figure 3 and Table 4.
PAPER_GAINS = {
    "random 50%": ("+0.55", "+0.60"),
    "blocks": ("", "+0.53"),
    "triangle": ("", "+0.30"),
    "diamond": ("", "+0.47"),
}
FIXED_RANKS = dict.fromkeys(TRUNCATED, (1, 2, 4, 8, 16)) | {
    "tarm": (4, 6, 8, 12, 18, 27, 40),
    "robust": (12, 27, 60),
}


def quaternion(session: Session) -> None:
    """Print the PSNR of the truncated nuclear norm methods, and the quaternion gains beside the paper's."""
    shape = next(iter(session.images.values())).shape[:2]
    masks = {f"random {percent}%": generate_mask("random", shape, percent / 100) for percent in (50, 65, 75)}
    masks |= {kind: generate_mask(kind, shape) for kind in ("blocks", "triangle", "diamond")}
    methods = {method: Builtin(method, {"rank": RANK}) for method in TRUNCATED}
    rows = []
    for name, group in compare(session.images, masks, methods, threads=1).summary.masks.items():
        psnr = {method: line.psnr.value for method, line in group.lines.items()}
        gains = psnr["qtnn"] - psnr["tnnr"], psnr["dwqtnn"] - psnr["dwtnnr"]
        claims = PAPER_GAINS.get(name, ("", ""))
        beside = [
            f"{gain:+.2f}" + (claim and f" ({claim})") for gain, claim in zip(gains, claims, strict=True)
        ]
        rows.append([name, *(f"{value:.2f}" for value in psnr.values()), *beside])
    print_table(["Mask", *TRUNCATED, "qtnn − tnnr (paper)", "dwqtnn − dwtnnr (paper)"], rows)


def every_method(session: Session) -> None:
    """The methods that the other sections leave out, with their defaults, beside Telea."""
    methods: dict[str, Candidate] = {"Telea (OpenCV)": Function("benchmarks.peers:telea")}
    methods |= {method: Builtin(method) for method in ("tucker", "tarm", "robust", "toeplitz")}
    lines = _with_half_missing(session, methods).summary.overall.lines
    rows = [[method, f"{line.psnr.value:.2f}", f"{line.seconds.value:.1f}"] for method, line in lines.items()]
    print_table(["Method", "dB", "Seconds"], rows)


def speed(session: Session) -> None:
    """Print the PSNR and time of QTNN and DWQTNN, as printed in the paper and in their fast forms."""
    forms = {
        f"{method}, {form}": (method, form)
        for method, form in product(("qtnn", "dwqtnn"), ("printed", "fast"))
    }
    methods = {name: Builtin(method, {"rank": RANK, "form": form}) for name, (method, form) in forms.items()}
    compared, rows = _with_half_missing(session, methods), []
    for name, (method, form) in forms.items():
        psnr, steps, seconds = (
            compared.figures(name, figure).mean() for figure in ("psnr", "iterations", "seconds")
        )
        printed = compared.figures(f"{method}, printed", "seconds").mean()
        rows.append(
            [method, form, f"{psnr:.2f}", f"{steps:.0f}", f"{seconds:.2f}", f"{printed / seconds:.1f}×"]
        )
    print_table(["Method", "Form", "dB", "Steps", "Seconds", "Speed"], rows)
    curves = {name: cells[0][-1].history for name, cells in compared.cells.items()}
    session.plot("quaternion", f"{list(session.images)[-1]}, half missing", "residual", curves)


def automatic_rank(session: Session) -> None:
    """Compare the automatic rank's PSNR with the best fixed rank and each picture's best rank.

    Both of those are oracles: they are chosen with the true picture.
    """
    methods = {method: Builtin(method) for method in FIXED_RANKS}
    for method, ranks in FIXED_RANKS.items():
        methods |= {f"{method} {rank}": Builtin(method, {"rank": rank}) for rank in ranks}
    compared = compare(session.images, session.masks, methods, threads=1)
    once, rows = _seconds_at_chosen_ranks(session, compared), []
    for method, ranks in FIXED_RANKS.items():
        fixed = np.array([compared.figures(f"{method} {rank}", "psnr") for rank in ranks])
        psnr = compared.figures(method, "psnr").mean(axis=1)
        one_rank, own_rank = psnr - fixed.mean(axis=2).max(axis=0), psnr - fixed.max(axis=0).mean(axis=1)
        cost = compared.figures(method, "seconds").sum(axis=1) / once[method]
        rows.append([method, *map("{:+.2f} ({:+.2f}), {:.1f}×".format, one_rank, own_rank, cost)])
    print_table(["Method", *session.masks], rows)


def _seconds_at_chosen_ranks(session: Session, searched: Compared) -> dict[str, list[float]]:
    """For each method and mask, the time of all pictures when each is told the rank that its search found."""
    seconds = {method: [0.0] * len(session.masks) for method in FIXED_RANKS}
    for (row, mask), (column, image) in product(
        enumerate(session.masks.values()), enumerate(session.images.values())
    ):
        told = {
            method: Builtin(method, {"rank": searched.cells[method][row][column].rank}) for method in seconds
        }
        for method, line in compare(
            {"one": image}, {"hole": mask}, told, threads=1
        ).summary.overall.lines.items():
            seconds[method][row] += line.seconds.value
    return seconds


def _with_half_missing(session: Session, methods: Mapping[str, Candidate]) -> Compared:
    shape = next(iter(session.images.values())).shape[:2]
    mask = session.masks.get("random50", generate_mask("random", shape, 0.5))
    return compare(session.images, {"random50": mask}, methods, threads=1)

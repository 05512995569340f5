"""The default methods beside Telea, biharmonic and FSR_FAST: PSNR, SSIM and time, all from one run."""

import argparse
from pathlib import Path

from benchmarks.comparison import compare
from benchmarks.measure import print_table
from benchmarks.pictures import add_set_arguments, chosen_set
from inpaint.comparison.job import Builtin, Candidate, Function

_PEER = "FSR_FAST"
_DEFAULT = "auto, finish=exact"
_METHODS: dict[str, Candidate] = {
    "Telea": Function("benchmarks.peers:telea"),
    "biharmonic": Function("benchmarks.peers:biharmonic"),
    _PEER: Function("benchmarks.peers:fsr_fast"),
    "smooth": Builtin("smooth"),
    "spectral": Builtin("spectral"),
    _DEFAULT: Builtin("auto", {"finish": "exact"}),
    "auto, finish=natural": Builtin("auto", {"finish": "natural"}),
}


def main() -> None:
    """Run the benchmark and print its tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    add_set_arguments(parser)
    parser.add_argument("--report", type=Path, metavar="DIR", help="keep the report here, and go on from it")
    arguments = parser.parse_args()
    images, masks = chosen_set(arguments)

    compared = compare(images, masks, _METHODS, baseline=_PEER, output=arguments.report)
    summary, peer_seconds = compared.summary, compared.figures(_PEER, "seconds").sum()
    print(f"{len(images)} pictures; mean whole-picture PSNR / SSIM; {_PEER} took {peer_seconds:.0f} s.\n")
    rows = []
    for method, overall in summary.overall.lines.items():
        lines = [group.lines[method] for group in summary.masks.values()]
        lead, margin = overall.psnr_gain, overall.psnr_gain.margin
        rows.append(
            [
                method,
                *(f"{line.psnr.value:.2f} / {line.ssim.value:.4f}" for line in lines),
                f"{lead.value:+.2f}" * bool(lead.count) + (f" ± {margin:.2f}" if margin else ""),
                f"{compared.figures(method, 'seconds').sum() / peer_seconds:.3f}",
            ]
        )
    print_table(["", *masks, "Lead, dB", "Time ratio"], rows)
    leads = (compared.figures(_DEFAULT, "psnr") - compared.figures(_PEER, "psnr")).mean(axis=0)
    print_table(["", *images], [[f"Lead of {_DEFAULT}, dB", *(f"{lead:+.2f}" for lead in leads)]])


if __name__ == "__main__":
    main()

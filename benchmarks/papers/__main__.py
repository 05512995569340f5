"""python -m benchmarks.papers [FOLDER] [--only SECTION...]: rerun the papers' experiments."""

import argparse
from collections.abc import Callable
from pathlib import Path

from benchmarks.papers import greedy, pictures, scale, tarm, toeplitz, tucker
from benchmarks.papers.session import Session
from benchmarks.pictures import add_set_arguments, chosen_set
from inpaint.runtime.threads import set_threads

SECTIONS: dict[str, Callable[[Session], None]] = {
    "quaternion": pictures.quaternion,
    "tucker": tucker.table_one,
    "tarm": tarm.tables,
    "evolution": tarm.evolution,
    "toeplitz": toeplitz.table_two,
    "greedy": greedy.boundary,
    "methods": pictures.every_method,
    "speed": pictures.speed,
    "rank": pictures.automatic_rank,
    "tensorly": tucker.beside_tensorly,
    "scale": scale.growth,
}


def main() -> None:
    """Run the chosen experiments on one thread."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    add_set_arguments(parser)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS), help="sections to run")
    parser.add_argument("--trials", type=int, default=3, help="random problems a case; the papers use 10")
    parser.add_argument("--plots", type=Path, metavar="DIR", help="write the convergence plots here")
    arguments = parser.parse_args()
    if arguments.trials < 1:
        parser.error("--trials must be at least 1")
    session = Session(*chosen_set(arguments), arguments.trials, arguments.plots)
    set_threads(1)
    for name in arguments.only:
        print(f"## {name}\n", flush=True)
        SECTIONS[name](session)


if __name__ == "__main__":
    main()

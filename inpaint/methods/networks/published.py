"""`lama` and `migan`: published networks, which can invent what there is nothing to copy for."""

from functools import partial

from inpaint.core.types import Hole
from inpaint.methods.contract import Chooser, Method, Stage
from inpaint.methods.networks.network import SIDE, Network
from inpaint.methods.networks.solving import solve
from inpaint.methods.texture import TextureOptions
from inpaint.models.weights import WEIGHTS


def _declare(network: Network, summary: str, citation: str) -> Chooser[TextureOptions]:
    name, summary = network.weights.name, f"{summary} Needs a download of {network.weights.megabytes}."
    method = Method(
        name,
        summary,
        citation,
        TextureOptions,
        partial(solve, network),
        context=SIDE // 2,
        context_per_depth=2,
    )

    def stages(hole: Hole, options: TextureOptions, guided: bool) -> list[Stage]:
        network.load()  # Here it gets all of the process's threads, and not one tile's.
        return [Stage(method, options, hole)]

    return Chooser(name, summary, citation, TextureOptions, stages)


LAMA = _declare(
    Network(WEIGHTS["lama"], dtype="float32", white=1, hole=1, known=0),
    "Removes large objects: the LaMa network lays out the fill, and real texture keeps it sharp.",
    'R. Suvorov et al., "Resolution-robust Large Mask Inpainting with Fourier Convolutions"',
)
MIGAN = _declare(
    Network(WEIGHTS["migan"], dtype="uint8", white=255, hole=0, known=255, feather=3),
    "Like lama, with the smaller MI-GAN network.",
    'A. Sargsyan et al., "MI-GAN: A Simple Baseline for Image Inpainting on Mobile Devices"',
)

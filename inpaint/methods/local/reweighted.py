"""Solve for a hole by iteratively reweighted least squares (IRLS) on quadratic penalties."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from inpaint.core.conjugate_gradient import CGState, Vectors, cg_step, new_cg_state
from inpaint.core.membrane import membrane
from inpaint.core.morphology import grown
from inpaint.core.planes import Planes, pad_mirrored, to_pixels, to_planes
from inpaint.core.types import Hole, Pixels
from inpaint.methods.local.groups import NO_STENCILS, GroupPenalty, Stencils, add_stencilled
from inpaint.methods.local.spectra import SpectralPenalty
from inpaint.methods.local.windows import Windows, add_filtered
from inpaint.runtime.compiling import kernel
from inpaint.runtime.threads import parallel_map

MARGIN = 40  # pixels around the picture, into which windows and searches may reach
_FREE_MARGIN = 12
"""Pixels of the margin that are solved for near the hole, so that edges are not reflected at the border."""
_CHROMA_SHARE = 0.5  # of the steps. Chrominance holds little of the error, and so two threads end together.
_SHARED_FROM = 24  # windows; fewer are not worth a second thread


class ReweightedSolver:
    """The current estimate of a padded picture, which starts as a smooth fill."""

    def __init__(self, picture: Pixels, hole: Hole) -> None:
        self.planes = pad_mirrored(membrane(to_planes(picture), hole), MARGIN)
        self.hole = np.zeros(self.planes.shape[1:], bool)
        self.hole[MARGIN:-MARGIN, MARGIN:-MARGIN] = hole
        beyond = grown(self.hole, _FREE_MARGIN)
        beyond[MARGIN:-MARGIN, MARGIN:-MARGIN] = False
        self._inside = np.flatnonzero(hole)
        self._places = np.concatenate([np.flatnonzero(self.hole), np.flatnonzero(beyond)])
        """The flat positions of the unknowns: those of the hole, and then those of the margin."""
        self._picture, self._flat = picture.copy(), self.planes.reshape(len(self.planes), -1)
        self._change, self._force = np.zeros((2, *self.planes.shape), np.float32)
        self._diagonal = np.zeros(self.hole.shape, np.float32)
        self._previous = self._flat.take(self._places, axis=1)

    @property
    def values(self) -> Vectors:
        """The current values of the hole's pixels."""
        return self._flat.take(self._places[: len(self._inside)], axis=1)

    def descend(
        self,
        spectra: Sequence[SpectralPenalty],
        groups: GroupPenalty | None,
        noise: float,
        steps: int,
        momentum: float,
    ) -> float:
        """Refit one or two spectral penalties, take conjugate gradient steps, and extrapolate by `momentum`.

        The steps also lower the `groups` penalty. Return the RMS change over the hole, as a fraction of
        white.
        """
        count, places = len(self._inside), self._places
        self._diagonal.ravel()[places] = 0
        for penalty in spectra:
            penalty.fit(self.planes, noise, self._diagonal)
        diagonal, residual = self._diagonal.take(places), np.zeros_like(self._previous)
        if groups:
            diagonal[:count] += groups.diagonal
            residual[:, :count] = -groups.gradient
        # The penalties barely see some of the margin.
        scales = 1 / (diagonal + np.float32(0.01) * diagonal[:count].mean())
        windows, stencils = (
            (spectra[0].windows, spectra[-1].windows),
            groups.stencils if groups else NO_STENCILS,
        )

        def solve(channels: slice) -> Vectors:
            state = new_cg_state(residual[channels], scales)
            fields = self.planes[channels], self._change[channels], self._force[channels]
            own = round(steps * _CHROMA_SHARE) if channels.start else steps
            _descend(*fields, places, windows, len(spectra), stencils, own, state)
            return state.solution

        parts = [slice(0, 1), slice(1, None)][: len(self.planes)]
        solved = (parallel_map if len(windows[0].centres) >= _SHARED_FROM else map)(solve, parts)
        values = self._flat.take(places, axis=1) + np.concatenate(list(solved))
        change, self._previous = values - self._previous, values
        self._flat[:, places] = values + np.float32(momentum) * change
        return float(np.sqrt(np.square(change[:, :count]).mean())) / 255

    def pixels(self, values: Vectors | None = None) -> Pixels:
        """Return the picture with these values, or the current ones, in the hole. The array is reused."""
        values = self.values if values is None else values
        self._picture.reshape(-1, len(values))[self._inside] = to_pixels(values[:, None])[0]
        return self._picture


@kernel
def _descend(
    planes: Planes,
    change: Planes,
    force: Planes,
    places: NDArray[np.intp],
    windows: tuple[Windows, Windows],
    kinds: int,
    stencils: Stencils,
    steps: int,
    state: CGState,
) -> None:
    """Run conjugate gradients.

    The first step computes the gradient; `change` is zero outside the unknowns.
    """
    channels, size = len(planes), planes[0].size
    changes, forces = change.reshape(channels, size), force.reshape(channels, size)
    for step in range(steps + 1):
        for channel in range(channels):
            for index, place in enumerate(places):
                changes[channel, place], forces[channel, place] = state.direction[channel, index], 0
        for kind in range(kinds):
            half = windows[kind].weights.shape[2]
            quarters, scratch = np.empty((4, half, half), np.float32), np.empty((half, half), np.float32)
            add_filtered(change if step else planes, windows[kind], quarters, scratch, force)
        for channel in range(channels):
            for index, place in enumerate(places):
                if step:
                    state.image[channel, index] = forces[channel, place]
                else:
                    state.residual[channel, index] -= forces[channel, place]
        if step:
            add_stencilled(change, stencils, places, state.image)
        if not cg_step(state):
            break

"""Tensor completion by sparse local spectra, across the bands or slices as well as within them."""

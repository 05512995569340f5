"""The quadratic penalties behind `spectral` and `nonlocal`, and their Numba kernels."""

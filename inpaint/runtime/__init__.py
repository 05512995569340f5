"""How code is run: compiled kernels and their cache, threads and cores."""

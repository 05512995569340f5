"""Warm up a new worker, so that the first stroke or upload does not wait for imports and compilation."""

from importlib import import_module


def warm_utility() -> None:
    """Import the page's operations."""
    import_module("inpaint.web.editing.operations")


def warm_solver() -> None:
    """Import the page's operations, and load the compiled kernels of the methods and the file formats."""
    from inpaint import files
    from inpaint.pipeline.warming import warm_up

    warm_utility()
    warm_up()
    files.warm_up()

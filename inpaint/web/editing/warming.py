"""What a new worker does before its first task, so that no stroke or upload waits for it."""

from importlib import import_module


def warm_chores() -> None:
    import_module("inpaint.web.editing.operations")


def warm_solver() -> None:
    from inpaint import files
    from inpaint.pipeline.warming import warm_up

    warm_chores()
    warm_up()
    files.warm_up()

"""Several methods on the same pictures and masks: the run, its tables and its report. Start at `running.py`.

A *case* is one picture under one mask, and a *cell* is what one method made of one case.
"""

DEFAULT_METHODS = ("auto", "biharmonic", "qtnn", "dwqtnn", "tucker", "tnnr")
FUNCTION_SECONDS = 600
"""How long a user's function may take over one case, unless told otherwise."""

"""One picture, one mask, several methods: the run, and the pictures, table and report that it writes."""

DEFAULT_METHODS = ("auto", "biharmonic", "qtnn", "dwqtnn", "tucker", "tnnr")

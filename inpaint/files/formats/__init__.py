"""The codecs, one module for each format, and the registry of what each format can store."""

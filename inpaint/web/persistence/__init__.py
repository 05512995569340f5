"""Persistence of the owner's work between visits: a folder and a journal for each picture."""

"""The owner's work between visits: a shelf of entries, each a picture with the journal of its document."""

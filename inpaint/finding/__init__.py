"""From a picture to a mask: of its damage, of its text, or of a thing in it."""

"""From a picture to the mask of its damage."""

"""Text detection: find the lines of text in a picture, with their halos and backing panels."""

"""Fill the frames of a clip from each other, and make masks that last through a clip. It needs OpenCV."""

"""Edit EXIF, XMP and Photoshop blocks: drop their copies of the picture, and keep their orientation true."""

"""The page's markup and scripts, and the private routes that the scripts call."""

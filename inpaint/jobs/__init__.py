"""One piece of work from file to file. Nothing here knows of processes."""

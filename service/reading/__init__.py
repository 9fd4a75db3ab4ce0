"""One reader for the files and pasted cells in which labs keep life data."""

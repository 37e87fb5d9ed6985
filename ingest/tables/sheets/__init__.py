"""Each form of table file, as sheets with rows of text."""

"""Books of positions: adjusting a file, the standing book, what hits it, and the morning's check."""

"""The standing book: how each day's positions arrive and are kept."""

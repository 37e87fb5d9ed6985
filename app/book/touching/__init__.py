"""Which actions touch the standing book, and what they make of its positions."""

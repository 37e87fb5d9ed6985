"""The parts of the morning's check: the two sides, pairing their rows, and the causes of their differences."""

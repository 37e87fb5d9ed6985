"""Text to tokens, sentences and zones, and the patterns that rules find in them."""

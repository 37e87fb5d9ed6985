"""Writes out what the other stages worked out, as reports and exports. No figure originates here."""

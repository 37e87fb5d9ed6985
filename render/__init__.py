"""Events and adjustments to reports and exports. Formats, and never calculates."""

"""Speed and memory, one file for each subject."""

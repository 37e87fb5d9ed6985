"""The worker processes that open files, and what runs in them."""

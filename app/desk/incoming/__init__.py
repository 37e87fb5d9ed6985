"""How notices, prices and series come into the desk, and find their action."""

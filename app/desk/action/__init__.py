"""How an action is derived from its notices and from what people added. Start at cases.py."""

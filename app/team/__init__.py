"""Who works on a desk: accounts, their roles, signing in, and assignments."""

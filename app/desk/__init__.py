"""The desk: the store of notices, corporate actions, corrections, approvals and their history."""

"""Account for every sentence: read by rules, stock text, a remark, or unread."""

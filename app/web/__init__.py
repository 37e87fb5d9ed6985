"""The review page: server-rendered, with no build step and nothing loaded from elsewhere."""

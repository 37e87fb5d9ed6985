"""What people do to an action, and the four eyes that watch it."""

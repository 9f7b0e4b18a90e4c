"""Many load-growth curves at once."""

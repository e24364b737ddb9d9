"""Rebuilds the networks of `screen.remove`. See docs/screens.md."""

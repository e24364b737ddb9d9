"""Periodic patterns: `find` describes them, and each other node takes one kind off."""

"""Periodic patterns: `find` describes them from a sample, and each other node takes one kind off."""

"""Runs a checked graph: plans passes and streams tiles through them."""

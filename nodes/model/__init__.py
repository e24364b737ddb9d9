"""Trained networks as nodes."""

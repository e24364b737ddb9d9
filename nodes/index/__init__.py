"""Searches for patches of like spectrum all over the frame."""

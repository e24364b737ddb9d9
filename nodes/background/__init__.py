"""Gaussian fields, in which any likeness of two patches is chance."""

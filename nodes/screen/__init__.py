"""Halftone screens: found by region from their inks' lattices, and taken off by a small network."""

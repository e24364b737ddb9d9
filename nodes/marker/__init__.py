"""Markers: the pictures from which a leveling starts."""

"""Texture as waves of changing amplitude and frequency, measured by their Teager energy."""

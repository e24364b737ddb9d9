"""Colour moiré in a photograph of a screen: waves whose phase bends smoothly across the frame."""

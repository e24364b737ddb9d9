"""Settings read off the frame, for wiring to parameters."""

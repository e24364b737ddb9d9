"""Taking white noise off a picture."""

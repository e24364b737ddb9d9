"""Taking noise off a picture."""

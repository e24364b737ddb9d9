"""Laws for the spectrum of a patch that has no texture."""

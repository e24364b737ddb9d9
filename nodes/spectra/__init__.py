"""Power spectra of windowed patches."""

"""Results kept on disk, under keys that change whenever the result could."""

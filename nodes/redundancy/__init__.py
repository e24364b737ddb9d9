"""Where a patch repeats (De Bortoli, Desolneux, Galerne and Leclaire, 2019)."""

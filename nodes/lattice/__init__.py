"""The lattice on which a patch repeats, and how well a texture keeps to one."""

"""The standard nodes. `coarse.fast_filter` is in coarse/fast_filter.py."""

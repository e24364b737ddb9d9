"""The null models of `pattern.judge`."""

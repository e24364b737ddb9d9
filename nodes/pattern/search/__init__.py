"""The plain functions behind `pattern.peaks`, `pattern.judge` and `pattern.fit`."""

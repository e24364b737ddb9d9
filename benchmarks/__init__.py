"""Accuracy, speed and memory beside other libraries. Run one as `python -m benchmarks.NAME`."""

"""Readers and writers, which the sources and sinks share."""

"""Nodes that see several frames."""

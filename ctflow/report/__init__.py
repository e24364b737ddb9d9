"""Drawings and descriptions of graphs and nodes."""

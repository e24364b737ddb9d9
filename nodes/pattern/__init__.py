"""Periodic patterns. `peaks`, `judge` and `fit` describe them, and each remover takes one kind."""

"""Arithmetic on layers."""

"""Rough cartoons, from which the null models learn what is no texture."""

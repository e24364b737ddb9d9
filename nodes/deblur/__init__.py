"""Undoes a known blur, and keeps the texture (Zachevsky and Zeevi, 2016, Algorithm 1)."""

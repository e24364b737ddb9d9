"""Fractional Brownian surfaces, and the waves that lie on them (Zachevsky and Zeevi, 2016)."""

"""Levelings (Maragos and Evangelopoulos, 2007), which simplify without moving an edge."""

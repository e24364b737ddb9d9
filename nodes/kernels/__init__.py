"""Array functions and compiled loops, which several families share."""

"""What a graph found on a picture, in words that a person can check."""

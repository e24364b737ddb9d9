"""What a picture's phase holds, apart from its magnitude (Zachevsky and Zeevi, 2016)."""

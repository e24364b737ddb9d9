"""From detected bins back to pictures."""

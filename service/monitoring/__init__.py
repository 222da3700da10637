"""How a series is doing: its scores, its health, and the webhook that tells of it."""

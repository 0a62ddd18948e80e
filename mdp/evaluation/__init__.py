"""What a given policy costs, and the Bellman step."""

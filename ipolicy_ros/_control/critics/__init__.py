"""What a rollout costs, in seconds, on top of the cost to go from its end."""

"""From a policy and a pose to a velocity command."""

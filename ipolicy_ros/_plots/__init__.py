"""Pictures of policies."""

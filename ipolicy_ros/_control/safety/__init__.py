"""The filter that every command passes, and what it checks by."""

"""Pictures, and what RViz is shown."""

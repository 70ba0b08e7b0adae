"""Topics and transforms, to and from the cores' own types."""

"""The nodes. They convert messages; `_navigation` makes the decisions."""

"""The grid, its clearance, collision checks and the layers of cost."""

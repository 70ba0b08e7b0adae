"""Whole cases that are drawn from a seed, run on the nodes' cores, and judged by shapely."""

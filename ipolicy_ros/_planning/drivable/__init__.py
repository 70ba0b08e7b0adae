"""The default scheme: a tree of poses whose edges are collision-checked manoeuvres."""

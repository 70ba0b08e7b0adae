"""The sensors of one robot, as a node hears them."""

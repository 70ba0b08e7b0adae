"""The nodes' cores, run over a recording."""

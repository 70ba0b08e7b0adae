"""iPolicy as published. Algorithm, equation and assumption names are the paper's."""

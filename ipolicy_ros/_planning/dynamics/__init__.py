"""iPolicy's loop with a semi-Lagrangian backup: a feedback law for any dynamics."""

"""What each node decides, as plain classes that take the time as an argument."""

"""Studies that start from a network file."""

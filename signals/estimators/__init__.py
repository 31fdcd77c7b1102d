"""What a window of samples holds."""

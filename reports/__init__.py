"""Results as printed tables, JSON, files and plots. Nothing here computes a result."""

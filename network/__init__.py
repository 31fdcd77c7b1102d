"""The network file, its fault currents, and the closed-loop feeder. Nothing here reads a clock."""

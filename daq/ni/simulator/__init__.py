"""A simulated PCI-MIO-16E-1 on a bench with a breaker, served over NI's gRPC protocol."""

"""Users' own algorithms: their contracts, their settings, and running them in the relay."""

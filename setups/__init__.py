"""From what the user gave to a relay that is ready to run."""

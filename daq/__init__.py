"""Running the relay live: sources, trip outputs, the acquisition thread and the settings file."""

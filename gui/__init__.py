"""The front panel. It observes and commands the engine, and never decides or delays a trip."""

"""Recording a live run, from a thread that the acquisition never waits for."""

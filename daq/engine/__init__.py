"""The relay in a process of its own, so that no window can delay a trip."""

"""Choosing curves, pickups and dials so that every backup keeps its margin."""

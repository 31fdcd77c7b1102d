"""Offline work. It touches no hardware, and neither prints nor draws."""

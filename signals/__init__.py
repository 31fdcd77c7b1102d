"""Waveforms: making, filtering and measuring them. Nothing here knows about protection."""

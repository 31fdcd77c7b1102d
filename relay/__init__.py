"""The relay: settings, curves, pickup logic and elements. It does no I/O and reads no clock."""

"""The acquisition thread, with its alarms and its control of the trip line."""

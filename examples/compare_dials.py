"""Replay one record with three time dials, and save a picture of the last."""

import vrelay

for dial in (0.1, 0.05, 0.02):
    result = vrelay.demo("reclose", {"curve.dial": dial})  # or vrelay.replay("yours.cfg", ...)
    print(f"dial {dial}: trip at {result.trip_time:.3f} s")
vrelay.plot(result, "reclose.png")

"""Feed the relay your own samples: 2 A of load, then an 8 A fault after one second."""

import numpy as np

import vrelay

settings = vrelay.load_settings(
    changes={"system.frequency": 50, "pickup.min": 2, "pickup.max": 12.5}
)
relay = vrelay.Relay(settings, rate=1000, phases=1)

time = np.arange(2000) / 1000
current = np.sqrt(2) * np.where(time < 1, 2, 8) * np.cos(2 * np.pi * 50 * time)
for event in relay.process(current).events:
    print(f"{event.time:.3f} s  {event.kind:12} pickup {event.pickup:.2f} A")

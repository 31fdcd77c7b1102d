"""Run live on the generator, and throw the fault switch after half a second."""

import vrelay

with vrelay.start({"pickup.min": 2, "pickup.max": 12.5}, generator=True, duration=1.5) as live:
    live.wait(0.5)
    live.change({"generator.faulted": True, "generator.fault.amplitude": 30})
    live.wait()
    print(vrelay.report(live.stop()))

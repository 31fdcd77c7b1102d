"""The measuring chain up to the window: guard, low-pass, frequency and resampling."""

from signals.arrays import Floats
from signals.frequency import FrequencyTracker, Report
from signals.guard import Finding, InputGuard
from signals.lowpass import LowPass
from signals.memory import Memory, nested
from signals.resample import Resampled, Resampler


class FrontEnd:
    def __init__(
        self,
        channels: int,
        rate: float,
        *,
        nominal: float,
        cutoff: float,
        order: int,
        per_cycle: int,
        origin: float,
        full_scale: Floats | None = None,
    ) -> None:
        self._guard = InputGuard(channels, rate, nominal, full_scale)
        self._lowpass = LowPass(channels, rate, cutoff, order)
        self._tracker = FrequencyTracker(channels, rate, nominal)
        self._resampler = Resampler(channels, rate, nominal, per_cycle, origin)

    def ignore_below(self, rms: float) -> None:
        """A signal under this level is noise: it has no frequency and cannot be clipped."""
        self._guard.ignore_below(rms)
        self._tracker.ignore_below(rms)

    def memory(self) -> Memory:
        return nested(
            guard=self._guard.memory(),
            lowpass=self._lowpass.memory(),
            tracker=self._tracker.memory(),
            resampler=self._resampler.memory(),
        )

    def interrupt(self, missed: int) -> None:
        """This many input samples will never come."""
        self._guard.interrupt()
        self._lowpass.interrupt()
        self._tracker.interrupt()
        self._resampler.interrupt(missed)

    def process(self, samples: Floats) -> tuple[Resampled, list[Finding], list[Report]]:
        guarded, findings = self._guard.process(samples)
        filtered = self._lowpass.process(guarded)
        frequency, reports = self._tracker.process(filtered)
        out = self._resampler.process(filtered, frequency)
        self._lowpass.undo_gain(out.samples, out.frequency)
        return out, findings, reports

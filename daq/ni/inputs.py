"""One continuous, hardware-clocked analog input task."""

import functools
from typing import Any

import numpy as np
from nidaqmx.constants import AcquisitionType, InputDataTransferCondition, TerminalConfiguration
from nidaqmx.stream_readers import AnalogMultiChannelReader

from daq.alarms import HardwareError
from daq.ni.driver import Driver, optional
from setups.board_settings import BoardSettings
from signals.arrays import Floats

BUFFER_TIME = 10.0  # s of samples that the driver keeps while the relay is held up
READ_TIMEOUT = 0.5  # s

_TERMINALS = {
    "differential": TerminalConfiguration.DIFF,
    "rse": TerminalConfiguration.RSE,
    "nrse": TerminalConfiguration.NRSE,
    "pseudo-differential": TerminalConfiguration.PSEUDO_DIFF,
}


class AnalogInputs:
    """Set up on creation, with what the board really gives read back. `start` starts its clock."""

    def __init__(self, driver: Driver, settings: BoardSettings, rate: float) -> None:
        self.names = [
            name if "/" in name else f"{settings.device}/{name}" for name, _ in settings.inputs
        ]
        self._driver, self._where = driver, f"at {','.join(self.names)}"
        with driver.explained(self._where):
            self._task: Any = driver.task("inputs")
        try:
            with driver.explained(self._where):
                self._configure(settings, rate)
        except HardwareError:
            self.close()
            raise

    def _configure(self, settings: BoardSettings, rate: float) -> None:
        task = self._task
        channels = [
            task.ai_channels.add_ai_voltage_chan(
                name,
                terminal_config=_TERMINALS[settings.terminals],
                min_val=-settings.range,
                max_val=settings.range,
            )
            for name in self.names
        ]
        task.timing.cfg_samp_clk_timing(
            rate, sample_mode=AcquisitionType.CONTINUOUS, samps_per_chan=round(BUFFER_TIME * rate)
        )
        # By default samples wait on the board until its FIFO is half full, some 90 ms.
        eager = InputDataTransferCondition.ON_BOARD_MEMORY_NOT_EMPTY
        for channel in channels:
            optional(functools.partial(setattr, channel, "ai_data_xfer_req_cond", eager))

        self.rate = float(task.timing.samp_clk_rate)
        self.range = float(optional(lambda: channels[0].ai_rng_high) or settings.range)
        self.bits: float | None = optional(lambda: channels[0].ai_resolution) or None
        # A board with a converter for each channel has no convert clock, and no skew.
        convert_rate = optional(lambda: task.timing.ai_conv_rate) or np.inf
        self.skews: Floats = np.arange(len(channels)) / convert_rate
        self._reader = AnalogMultiChannelReader(task.in_stream)
        self._reader.verify_array_shape = False

    def start(self) -> None:
        with self._driver.explained(self._where):
            self._task.start()

    def waiting(self) -> int | None:
        """How many samples are in the buffer, if the driver says."""
        with self._driver.explained(self._where):
            count: int | None = optional(lambda: self._task.in_stream.avail_samp_per_chan)
        return count

    def read(self, count: int) -> Floats:
        """The next samples in volts, a row for each channel."""
        volts = np.empty((len(self.names), count))
        with self._driver.explained(self._where):
            read = self._reader.read_many_sample(volts, count, READ_TIMEOUT)
        if read != count:
            cause = f"the board sent {read} samples of {count}"
            raise HardwareError(cause, "check its cable and its power", "timeout")
        return volts

    def close(self) -> None:
        if self._task is not None:
            self._driver.release(self._task)
            self._task = None

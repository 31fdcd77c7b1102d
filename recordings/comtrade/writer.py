"""Writing COMTRADE: a .cfg as 1999 BINARY, which every viewer opens; a .cff as 2013 FLOAT32."""

import math
import re
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO

import numpy as np

from basics.errors import RecordError
from recordings.comtrade.config import NO_SIDE
from recordings.log import log_lines
from recordings.record import Record
from recordings.stream import Stream

DATE_FORMAT = "%d/%m/%Y %H:%M:%S.%f"
_FULL_SCALE, _MISSING = 32767, -32768
_LARGEST_FLOAT = 1e38


def _field(text: str) -> str:
    return re.sub(r"[,\x00-\x1f]", " ", text)


def _text(lines: list[str]) -> bytes:
    return "".join(f"{line}\r\n" for line in lines).encode("utf-8", "replace")


def _dates(head: Record) -> list[str]:
    """Of the first sample, and of the trigger, which is the relay's first start."""
    first = datetime(2000, 1, 1)
    for pattern in ("%d-%b-%y %H:%M:%S", "%m/%d/%y %H:%M:%S.%f", DATE_FORMAT):
        with suppress(ValueError):
            first = datetime.strptime(re.sub(r"(\.\d{6})\d+", r"\1", head.recorded), pattern)
    first = first if 1900 < first.year < 9000 else datetime(2000, 1, 1)
    starts = [e["time"] for e in head.log.events if e.get("kind") == "start"] if head.log else []
    moments = first, first + timedelta(seconds=min(starts[0], 1e9) if starts else 0)
    return [moment.strftime(DATE_FORMAT).replace(" ", ",") for moment in moments]


class _Layout:
    """How one stream's samples are stored: their scales, the tick of its timestamps, its rows."""

    def __init__(self, stream: Stream, floats: bool) -> None:
        if stream.duration is None:
            raise RecordError("COMTRADE needs times, and it has none; give its rate with --rate")
        head = stream.head
        self._stream, self._floats = stream, floats
        self._low, self._high = np.full((2, len(head.channels)), np.nan)
        for piece in stream.pieces():
            self._low = np.fmin(self._low, [np.fmin.reduce(c.values) for c in piece.channels])
            self._high = np.fmax(self._high, [np.fmax.reduce(c.values) for c in piece.channels])
        self._low, self._high = np.nan_to_num(self._low), np.nan_to_num(self._high)
        self._scales = [self._scale(*ends) for ends in zip(self._low, self._high, strict=True)]
        micro = 1e6 * stream.duration
        # A whole microsecond where that is fine enough and fits in 31 bits.
        fine = micro / stream.samples >= (1 if stream.rate else 100)
        self._tick = max(1, math.ceil(micro / 2e9)) if fine else float(f"{micro / 2e9:.3g}")
        self.row = np.dtype(
            [
                ("number", "<u4"),
                ("stamp", "<u4"),
                ("analog", "<f4" if floats else "<i2", (len(head.channels),)),
                ("status", "<u2", (math.ceil(len(head.status) / 16),)),
            ]
        )

    def _scale(self, low: float, high: float) -> tuple[float, float]:
        """The gain and the offset. Zero stays exact in a channel that reaches it."""
        if self._floats:
            return max(1.0, float(max(-low, high)) / _LARGEST_FLOAT), 0.0
        offset = low / 2 + high / 2 if low > 0 or high < 0 else 0.0
        reach = max(offset - low, high - offset)
        return float(f"{reach / _FULL_SCALE * 1.001:.4g}") or 1.0, float(offset)

    def config(self) -> bytes:
        stream, head = self._stream, self._stream.head
        analog, status = len(head.channels), len(head.status)
        lines = [f"{_field(head.station)},vrelay,{2013 if self._floats else 1999}"]
        lines.append(f"{analog + status},{analog}A,{status}D")
        for n, (c, (gain, offset)) in enumerate(zip(head.channels, self._scales, strict=True)):
            ends = (self._low[n] / gain, self._high[n] / gain)
            low, high = ends if self._floats else (-_FULL_SCALE, _FULL_SCALE)
            lines.append(
                f"{n + 1},{_field(c.name)},{_field(c.phase)},{NO_SIDE * (not c.side)},"
                f"{_field(c.unit)},{gain!r},"
                f"{offset!r},{c.skew * 1e6:g},{low:g},{high:g},{c.ratio or 1:.10g},1,"
                f"{'P' if c.side == 'primary' else 'S'}"
            )
        lines += [f"{n},{_field(bit.name)},,,0" for n, bit in enumerate(head.status, 1)]
        lines += [f"{head.frequency or 0:g}", "1" if stream.rate else "0"]
        lines += [f"{stream.rate or 0:.10g},{stream.samples}", *_dates(head)]
        lines += ["FLOAT32" if self._floats else "BINARY", f"{self._tick:g}"]
        return _text(lines + ["0,0", "F,0"] * self._floats)

    def write_rows(self, file: IO[bytes]) -> None:
        done = 0
        for piece in self._stream.pieces():
            rows = np.zeros(piece.samples, self.row)
            rows["number"] = done + 1 + np.arange(piece.samples)
            rows["stamp"] = np.round(piece.timed * 1e6 / self._tick)
            for n, (channel, (gain, offset)) in enumerate(
                zip(piece.channels, self._scales, strict=True)
            ):
                raw = (channel.values - offset) / gain
                whole = np.nan_to_num(np.round(raw).clip(-_FULL_SCALE, _FULL_SCALE), nan=_MISSING)
                rows["analog"][:, n] = raw if self._floats else whole
            for n, bit in enumerate(piece.status):
                rows["status"][:, n // 16] |= bit.values.astype(np.uint16) << n % 16
            file.write(rows.tobytes())
            done += piece.samples


def write_pair(stream: Stream, config: Path, data: Path, header: Path | None = None) -> None:
    """The header, the .hdr, holds a recording's log."""
    layout = _Layout(stream, floats=False)
    with data.open("wb") as file:
        layout.write_rows(file)
    config.write_bytes(layout.config())
    if header:
        header.write_bytes(_text(log_lines(stream.head.log) if stream.head.log else []))


def write_combined(stream: Stream, path: Path) -> None:
    layout, log = _Layout(stream, floats=True), stream.head.log
    with path.open("wb") as file:
        file.write(_text(["--- file type: CFG ---"]) + layout.config())
        file.write(_text(["--- file type: INF ---", "--- file type: HDR ---"]))
        file.write(_text(log_lines(log) if log else []))
        file.write(
            _text([f"--- file type: DAT BINARY: {stream.samples * layout.row.itemsize} ---"])
        )
        layout.write_rows(file)

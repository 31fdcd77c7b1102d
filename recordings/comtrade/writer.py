"""Writing a record as COMTRADE 1999 BINARY, which every viewer opens."""

import math
import re
from pathlib import Path

import numpy as np

from recordings.record import Record

_FULL_SCALE, _MISSING = 32767, -32768


def _field(text: str) -> str:
    return re.sub(r"[,\r\n]", " ", text)


def write_comtrade(record: Record, rate: float, path: Path) -> None:
    """Write evenly sampled channels to `path`, a .cfg, and the .dat beside it."""
    count, words = record.samples, math.ceil(len(record.status) / 16)
    rows = np.zeros(
        count,
        [
            ("number", "<u4"),
            ("stamp", "<u4"),
            ("analog", "<i2", (len(record.channels),)),
            ("status", "<u2", (words,)),
        ],
    )
    multiplier = max(1, math.ceil(count / rate * 1e6 / 2**31))
    rows["number"] = np.arange(1, count + 1)
    rows["stamp"] = np.round(np.arange(count) * 1e6 / rate / multiplier)

    analog, status = len(record.channels), len(record.status)
    lines = [f"{_field(record.station)},vrelay,1999", f"{analog + status},{analog}A,{status}D"]
    for n, channel in enumerate(record.channels):
        peak = float(np.nan_to_num(np.abs(channel.values)).max()) or 1.0
        gain = float(f"{peak * 1.001 / _FULL_SCALE:.4g}")
        rows["analog"][:, n] = np.nan_to_num(np.round(channel.values / gain), nan=_MISSING)
        side = "P" if channel.side == "primary" else "S"
        lines.append(
            f"{n + 1},{_field(channel.name)},{_field(channel.phase)},,{_field(channel.unit)},"
            f"{gain:g},0,{channel.skew * 1e6:g},{-_FULL_SCALE},{_FULL_SCALE},1,1,{side}"
        )
    for n, bit in enumerate(record.status):
        rows["status"][:, n // 16] |= bit.values.astype(np.uint16) << n % 16
        lines.append(f"{n + 1},{_field(bit.name)},,,0")
    started = record.recorded.replace(" ", ",") or "01/01/2000,00:00:00.000000"
    lines += [f"{record.frequency or 0:g}", "1", f"{rate:.10g},{count}", started, started]
    lines += ["BINARY", str(multiplier)]
    path.write_bytes("".join(f"{line}\r\n" for line in lines).encode("utf-8"))
    path.with_suffix(".dat").write_bytes(rows.tobytes())

"""COMTRADE files written field by field, apart from the product's writer."""

import struct

import numpy as np

from recordings.opening import open_record
from recordings.settings import FileSettings

RAW = np.round(1000 * np.cos(np.arange(64) * np.pi / 8 - np.arange(3)[:, None] * 2.0944))
VALUES = 0.01 * RAW + 0.5
_CODES = {"BINARY": "h", "BINARY32": "i", "FLOAT32": "f"}


def config(kind="ASCII", rates="1\n960,64", names=("IA", "IB", "IC"), unit="A", tail="1"):
    analog = [
        f"{n},{name},,,{unit},0.01,0.5,0,-32767,32767,1,1,S" for n, name in enumerate(names, 1)
    ]
    when = "01/02/2020,10:00:00.000000"
    lines = ["Bench,1,1999", "4,3A,1D", *analog, "1,TRIP,,,0", "60", rates, when, when, kind, tail]
    return "\n".join(lines) + "\n"


def data(kind="ASCII", raw=RAW, stamps=None):
    stamps = [round(n * 1e6 / 960) for n in range(raw.shape[1])] if stamps is None else stamps
    rows = [(n + 1, stamps[n], *map(int, raw[:, n]), int(n >= 40)) for n in range(raw.shape[1])]
    if kind == "ASCII":
        return "".join(",".join(map(str, row)) + "\r\n" for row in rows).encode()
    return b"".join(struct.pack(f"<II3{_CODES[kind]}H", *row) for row in rows)


def read(path, content=None, **options):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return open_record(path, FileSettings(**options))


def read_pair(folder, cfg, dat, **options):
    (folder / "a,b.DAT").write_bytes(dat)
    return read(folder / "a,b.Cfg", cfg, **options)


def values(record):
    return np.array([channel.values for channel in record.channels])

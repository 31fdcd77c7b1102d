"""pandapower's JSON, read as plain data: no class that it names is loaded."""

import cmath
import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from basics.errors import SettingsError
from basics.text import decode, read_bytes, shortened
from network.importing.draft import NO_PATH, Draft, Table, Winding, pair
from network.values import windings

LARGEST_FILE = 200_000_000  # bytes
_NOT_ONE = "it is no pandapower network; write one with pandapower.to_json, from version 2 on"
# IEC 60076-5's fault levels in MVA, up to each voltage, for a grid that states none.
_LEVELS = (
    (1, 20),
    (24, 500),
    (36, 1000),
    (72.5, 3000),
    (123, 6000),
    (245, 20_000),
    (math.inf, 40_000),
)
_LEFT_OUT = ("dcline", "svc", "ssc", "tcsc", "vsc", "line_dc", "controller", "protection")

_MISSHAPEN = ValueError, KeyError, TypeError, AttributeError, ArithmeticError, RecursionError


class _Row(dict[str, Any]):
    def number(self, key: str, default: float | None = None) -> float:
        value = self.get(key)
        if isinstance(text := value, str) and text.strip():  # as a spreadsheet's column may be
            try:
                value = float(text)
            except ValueError:
                raise SettingsError(
                    f"{self['what']}: its {key}, {shortened(text)}, is not a number; correct it"
                ) from None
        if isinstance(value, int | float) and math.isfinite(value):
            return float(value)
        if default is None:
            raise SettingsError(f"{self['what']} has no {key}; give it one")
        return default

    def impedance(self, size: str, real: str) -> complex:
        """From percent."""
        whole, r = self.number(size, 0) / 100, self.number(real, 0) / 100
        return complex(r, math.copysign(math.sqrt(max(whole**2 - r**2, 0)), whole))

    @property
    def serves(self) -> bool:
        return self.get("in_service") not in (False, 0)


def _inner(value: Any) -> Any:
    own = value.get("_object", value) if isinstance(value, dict) else value
    return json.loads(own) if isinstance(own, str) and own[:1] == "{" else own


def _rows(net: Table, kind: str) -> list[_Row]:
    frame = _inner(net.get(kind)) or {"columns": [], "index": [], "data": []}
    rows = [
        _Row(zip(frame["columns"], cells, strict=True), index=index, what=f"{kind} {index}")
        for index, cells in zip(frame["index"], frame["data"], strict=True)
    ]
    given = [str(row.get("name") if row.get("name") is not None else "").strip() for row in rows]
    counts = Counter(name.casefold().rstrip(".,;") for name in given)
    for row, name in zip(rows, given, strict=True):
        usable = name and counts[name.casefold().rstrip(".,;")] == 1
        plain = str(row["index"]) if kind == "bus" else row["what"]
        row["name"] = name if usable else f"{name} {row['index']}" if name else plain
    return rows


class _Reader:
    def __init__(self, net: Table, title: str) -> None:
        self._net = net
        hertz = _Row(what="the network", f_hz=_inner(net.get("f_hz")) or 50).number("f_hz")
        self.draft = Draft(str(net.get("name") or title), hertz)
        self._buses: dict[int, str] = {}
        for row in (row for row in _rows(net, "bus") if row.serves):
            while row["name"] in self.draft.kv:
                row["name"] += "'"
            self._buses[row["index"]] = row["name"]
            self.draft.kv[row["name"]] = row.number("vn_kv")
        switches = _rows(net, "switch")
        self._open = {(s["et"], s["element"]) for s in switches if not s["closed"]}
        for row in self._each("line", "from_bus", "to_bus", idle=True):
            self._line(row)
        for row in (s for s in switches if s["et"] == "b"):
            if None not in (ends := [self._buses.get(row[k]) for k in ("bus", "element")]):
                z = cmath.rect(row.number("z_ohm", 0), math.atan(0.5))
                own = self.draft.line(row["name"], list(map(str, ends)), z, z)
                own |= {} if row["closed"] else {"open": True}
        for row in self._each("impedance", "from_bus", "to_bus"):
            self._impedance(row)
        for row in self._each("trafo", "hv_bus", "lv_bus", idle=True):
            self._transformer(row)
        for row in self._each("trafo3w", "hv_bus", "mv_bus", "lv_bus"):
            self._three_windings(row)
        for row in self._each("ext_grid", "bus"):
            self._grid(row)
        for row in self._each("gen", "bus"):
            self._generator(row)
        self._powers()
        for kind in _LEFT_OUT:
            if any(row.serves for row in _rows(net, kind)):
                self.draft.note("its table {} is left out", kind)

    def _each(self, kind: str, *ends: str, idle: bool = False) -> Iterator[_Row]:
        """With its buses by name, where they are in service."""
        for row in _rows(self._net, kind):
            if (idle or row.serves) and all(row[end] in self._buses for end in ends):
                row.update({end: self._buses[row[end]] for end in ends})
                yield row

    def _line(self, row: _Row) -> None:
        parallel = row.number("parallel", 1)
        z1, z0 = (
            complex(row.number(f"r{n}_ohm_per_km", 0), row.number(f"x{n}_ohm_per_km", 0)) / parallel
            for n in ("", "0")
        )
        omega, length = 2 * math.pi * self.draft.top["frequency"], row.number("length_km")
        rating = 1e3 * row.number("max_i_ka", 0) * row.number("df", 1) * parallel
        self.draft.line(
            row["name"],
            (row["from_bus"], row["to_bus"]),
            z1 * bool(length),
            z0 * bool(length) if z0 else None,
            b=max(1e-9 * omega * row.number("c_nf_per_km", 0) * parallel, 0) or None,
            length=length or 1.0,
            rating=rating if 0 < rating < 50_000 else None,
            end_temperature=row.number("endtemp_degree", 0) or None,
            open=not row.serves or ("l", row["index"]) in self._open or None,
        )
        if row.number("c0_nf_per_km", 0) > 1:
            self.draft.note("the capacitance to earth of {} is left out", row["name"])

    def _impedance(self, row: _Row) -> None:
        ends, mva = (row["from_bus"], row["to_bus"]), row.number("sn_mva")
        z, kv = complex(row.number("rft_pu"), row.number("xft_pu")), self.draft.kv
        if kv[ends[0]] == kv[ends[1]]:
            self.draft.line(row["name"], ends, z * kv[ends[0]] ** 2 / mva, None)
        else:
            high, low = (Winding(bus, kv[bus], "yn") for bus in ends)
            self.draft.transformer(row["name"], high, low, mva, z, None)

    def _tap(self, row: _Row, side: str) -> float:
        steps = row.number("tap_pos", 0) - row.number("tap_neutral", 0)
        if row.get("tap_side") != side or not row.get("tap_changer_type", True):
            return 1.0
        if steps and row.number("tap_step_degree", 0):
            self.draft.note("the phase shift of the tap of {} is left out", row["name"])
        return 1 + steps * row.number("tap_step_percent", 0) / 100

    def _transformer(self, row: _Row) -> None:
        shift, name = row.number("shift_degree", 0), row["name"]
        clock = round(shift / 30) % 12
        if abs(shift - 30 * round(shift / 30)) > 0.01:
            self.draft.note("the phase shift of {} is rounded to a multiple of 30°", name)
        try:
            first, second, own = windings(str(row.get("vector_group")))
        except ValueError:
            first, second, own = ("d", "yn", clock) if clock % 2 else ("yn", "yn", clock)
            self.draft.note("{} has no vector group: one that shifts is Dyn, others YNyn", name)
        z1, z0 = (row.impedance(f"vk{n}_percent", f"vkr{n}_percent") for n in ("", "0"))
        z0 = z0 or z1
        if {first, second} == {"y", "yn"}:  # only the core carries its zero sequence
            core = abs(z0) * row.number("mag0_percent", 1000) / 100
            z0 += cmath.rect(core, math.atan2(1, row.number("mag0_rx", 0)))
        if first == second == "yn" and row.number("mag0_percent", 1e9) < 2000:
            self.draft.note("the zero-sequence path through the core of {} is left out", name)
        earthing = complex(row.number("rn_ohm", 0), row.number("xn_ohm", 0))
        high = Winding(row["hv_bus"], row.number("vn_hv_kv"), first, 0, self._tap(row, "hv"))
        low = Winding(row["lv_bus"], row.number("vn_lv_kv"), second, 0, self._tap(row, "lv"))
        made = self.draft.transformer(
            name,
            high._replace(earthing=earthing * (not second.endswith("n"))),
            low._replace(clock=clock if clock % 2 == own % 2 else own, earthing=earthing),
            row.number("sn_mva") * row.number("parallel", 1),
            z1,
            z0 if z0 != z1 else None,
        )
        made |= {"open": True} if not row.serves or ("t", row["index"]) in self._open else {}

    def _three_windings(self, row: _Row) -> None:
        sides, mva = ("hv", "mv", "lv"), row.number("sn_hv_mva")
        sizes = [row.number(f"sn_{side}_mva") for side in sides]
        between = [
            row.impedance(f"vk_{side}_percent", f"vkr_{side}_percent")
            * mva
            / min(sizes[n], sizes[(n + 1) % 3])
            for n, side in enumerate(sides)
        ]
        letters = re.findall("yn|y|d", str(row.get("vector_group")).lower())
        clocks = [round(row.number(f"shift_{side}_degree", 0) / 30) % 12 for side in sides]
        if len(letters) != 3:
            letters = ["d" if clock % 2 else "yn" for clock in clocks]
            self.draft.note("{} has no vector group: a winding that shifts is a delta", row["name"])
        made = [
            Winding(row[f"{s}_bus"], row.number(f"vn_{s}_kv"), own, clock, self._tap(row, s))
            for s, own, clock in zip(sides, letters, clocks, strict=True)
        ]
        for leg in self.draft.three_windings(row["name"], made, mva, between):
            leg |= {"open": True} if ("t3", row["index"]) in self._open else {}

    def _grid(self, row: _Row) -> None:
        kv, mva = self.draft.kv[row["bus"]], row.number("s_sc_max_mva", 0)
        if not mva:
            mva = next(level for most, level in _LEVELS if kv <= most)
            words = f"{{}} gives no fault level, and {mva} MVA is assumed; give its s_sc_max_mva"
            self.draft.note(words, row["name"], doubtful=True)
        x_r = 1 / max(row.number("rx_max", 0.1), 1e-6)
        x0 = row.number("x0x_max", 0) * kv**2 / mva * math.sin(math.atan(x_r))
        self.draft.add(
            "source",
            name=row["name"],
            bus=row["bus"],
            mva=mva,
            least_mva=row.number("s_sc_min_mva", 0) or None,
            x_r=x_r,
            z0=pair(complex(row.number("r0x0_max", 0.1), 1) * x0) if x0 else None,
            voltage=row.number("vm_pu", 1),
            regulated=True,
            angle=(row.number("va_degree", 0) + 180) % 360 - 180 or None,
        )

    def _generator(self, row: _Row) -> None:
        size, slack = row.number("sn_mva", 0), bool(row.get("slack"))
        mw, kv = row.number("p_mw") * row.number("scaling", 1), self.draft.kv[row["bus"]]
        x = row.number("xdss_pu", 0) * row.number("vn_kv", kv) ** 2 / size if size else 0
        if slack and not x:
            self._grid(row)
        elif mw < 0 and not slack:
            self.draft.power(row["name"], row["bus"], -1e3 * mw)
        else:
            self.draft.add(
                "source",
                name=row["name"],
                bus=row["bus"],
                z1=pair(complex(row.number("rdss_ohm", 0), x)) if x else None,
                z0=NO_PATH if x else None,
                voltage=row.number("vm_pu", 1),
                regulated=slack or None,
                mw=None if slack else mw,
                rated_mva=None if slack else size or None,
            )

    def _powers(self) -> None:
        kinds = {"load": 1, "storage": 1, "sgen": -1, "asymmetric_load": 1, "asymmetric_sgen": -1}
        for kind, sign in kinds.items():
            parts = ("_a", "_b", "_c") if "asym" in kind else ("",)
            for row in self._each(kind, "bus"):
                mva = sum(
                    complex(row.number(f"p{n}_mw"), row.number(f"q{n}_mvar", 0)) for n in parts
                )
                kva = 1e3 * sign * mva * row.number("scaling", 1)
                self.draft.power(row["name"], row["bus"], kva, rated_mva=row.number("sn_mva", 0))
                if len(parts) > 1:
                    self.draft.note("{} is spread evenly over the phases", row["name"])
        for row in self._each("shunt", "bus"):
            kv = self.draft.kv[row["bus"]]
            size = 1e3 * row.number("step", 1) * (kv / row.number("vn_kv", kv)) ** 2
            mva = complex(row.number("p_mw", 0), row.number("q_mvar"))
            self.draft.power(row["name"], row["bus"], size * mva, connection="delta")
            self.draft.note("{} is taken as a load of constant power", row["name"])
        for kind in ("ward", "xward", "motor"):
            for row in self._each(kind, "bus"):
                mva = sum(
                    complex(row.number(f"p{n}_mw", 0), row.number(f"q{n}_mvar", 0)) for n in "sz"
                )
                shares = row.number("loading_percent", 100) / row.number("efficiency_percent", 100)
                mw = row.number("pn_mech_mw", 0) * shares * row.number("scaling", 1)
                mva += mw * complex(1, math.tan(math.acos(row.number("cos_phi", 1))))
                self.draft.power(row["name"], row["bus"], 1e3 * mva)
                self.draft.note("{} is taken as a load, and feeds no fault", row["name"])


def read(path: Path) -> Draft:
    text = decode(read_bytes(path, LARGEST_FILE))
    try:
        net = _inner(json.loads(text))
        if not (isinstance(net, dict) and "ext_grid" in net):
            raise SettingsError(_NOT_ONE)
        return _Reader(net, path.stem).draft
    except SettingsError:
        raise
    except _MISSHAPEN as error:
        if isinstance(error, json.JSONDecodeError) and error.doc is text and text.strip():
            raise SettingsError(
                f"its JSON is broken or cut short at line {error.lineno}, column {error.colno}; "
                "correct it, or write it again with pandapower.to_json"
            ) from None
        raise SettingsError(f"{_NOT_ONE} ({type(error).__name__}: {str(error)[:60]})") from None

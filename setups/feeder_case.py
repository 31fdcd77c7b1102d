"""A network file made ready to run: each relay's settings, and the timed steps."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from basics.errors import SettingsError, about
from basics.notation import brief
from network.circuit import left_out
from network.feeder import Feeder, check_names
from network.file import load_network
from network.grading import load_amperes, short_holds, with_adaptive_time
from network.model import Network, Protection
from network.settings import FeederSettings
from network.topology import beyond, fed_buses
from relay.adaptive_time import margin_warnings
from relay.design import Design
from setups.plan import Plan
from setups.preparation import Setup, choose_limits, missing_limits
from setups.scenario import RUN_ON, read_step
from setups.settings import Settings
from setups.settings_file import layered
from setups.study_folder import as_switched, file_names, unset_in
from signals.generator_settings import Step
from signals.survey import Opening

Changes = Mapping[str, Any]
_IDLE = 1.0  # A of load that is supposed for a relay on a tie or an empty line


@dataclass(frozen=True)
class FeederCase:
    name: str
    network: Network
    settings: list[Settings]  # for each relay
    steps: tuple[Step, ...]
    duration: float | None  # None if nothing is planned
    warnings: list[str]

    @property
    def voltages(self) -> bool:
        return any(own.needs_voltages for own in self.settings)

    def feeder(self) -> Feeder:
        return Feeder(self.network, self.settings[0].feeder, self.steps, self.voltages)

    def plans(self) -> list[Plan]:
        rows = 6 if self.voltages else 3
        relays = zip(self.network.relay, self.settings, strict=True)
        return [
            Plan(r.name, slice(rows * n, rows * (n + 1)), own) for n, (r, own) in enumerate(relays)
        ]

    def watched(self, name: str | None) -> int:
        with about(self.name):
            name = name or self.network.watch
            return self.network.find_relay(name) if name else 0

    def setup(self, watched: int) -> Setup:
        relay, settings = self.network.relay[watched], self.settings[watched]
        return Setup(
            self.name,
            settings,
            self.network.title or "feeder model",
            settings.feeder.samples_per_cycle * self.network.frequency,
            ("IA", "IB", "IC"),
            f"{relay.name}, on {relay.line} at {relay.bus}",
            warnings=list(self.warnings),
            relays={plan.name or "": plan.settings for plan in self.plans()},
            watched=relay.name,
        )


def _settings_of(
    relay: Protection, network: Network, folder: Path, layers: list[Changes], warnings: list[str]
) -> Settings:
    own_file = folder / relay.settings_file if relay.settings_file else None
    common = [{"system.frequency": network.frequency, "feeder": network.feeder}, network.settings]
    setup = Setup(relay.name, layered(Settings(), [*common, own_file, relay.settings, *layers]))
    if missing := missing_limits(setup.settings):
        load = load_amperes(network, beyond(network, relay), relay) / relay.ct_ratio
        choose_limits(setup, Opening(0.0, load or _IDLE))
        origin = f"its load of {brief(load)} A" if load else f"{_IDLE:g} A, as it carries no load"
        warnings.append(f"{relay.name}: {' and '.join(missing)} taken from {origin}")
    Design.of(setup.settings, setup.settings.feeder.samples_per_cycle * network.frequency, 6)
    return setup.settings


def _with_studied(network: Network, folder: Path, warnings: list[str]) -> Network:
    """Each relay with its file from the folder, in place of what the network file sets."""
    network, switched = as_switched(network, folder)
    warnings += switched
    fed = fed_buses(network)
    names, relays = file_names(relay.name for relay in network.relay), []
    for relay in network.relay:
        if (file := folder / names[relay.name]).exists():
            own: Changes = {
                "settings_file": str(file.absolute()),
                "settings": {},
                "adaptive_margin": None,
            }
            relays.append(relay.model_copy(update=own))
        elif relay.name in unset_in(folder):
            warnings.append(f"{relay.name} has no setting from the study, and is left out")
        elif relay.bus in fed and not network.branches[relay.line].open:
            raise SettingsError(f"relay {relay.name} has no file {file}; run the study again")
    return network.but(relay=relays, settings={})


def load_feeder(
    path: str | os.PathLike[str],
    given: Changes | None = None,
    for_relay: Mapping[str, Changes] | None = None,
) -> FeederCase:
    """`given` changes every relay's settings and the feeder's; `for_relay` changes some by name."""
    file, network, warnings = load_network(path)
    with about(path):
        if folder := (given or {}).get("feeder.settings_from"):
            network = _with_studied(network, Path(folder), warnings)
        elif folder := network.feeder.get("settings_from"):
            network = _with_studied(network, file.parent / str(folder), warnings)
        if not network.relay:
            raise SettingsError("it has no [[relay]]; add one, with its name and its line")
        chosen = {}
        for relay in network.relay:
            with about(f"relay {relay.name}"):
                layers = [given or {}, (for_relay or {}).get(relay.name, {})]
                chosen[relay.name] = _settings_of(relay, network, file.parent, layers, warnings)
        chosen = with_adaptive_time(network, chosen)
        warnings += left_out(network) + short_holds(network, chosen)
        warnings += [f"{name}: {w}" for name, own in chosen.items() for w in margin_warnings(own)]
        steps, state = [], chosen[network.relay[0].name].feeder
        for number, table in enumerate(network.step, 1):
            with about(f"step {number}"):
                steps.append(read_step(table, FeederSettings, "feeder"))
                check_names(network, state := state.changed(steps[-1].changes))
        planned = max((step.at + step.ramp + RUN_ON for step in steps), default=None)
        case = FeederCase(
            os.fspath(path),
            network,
            list(chosen.values()),
            tuple(steps),
            network.duration or planned,
            warnings,
        )
        case.feeder()
        return case

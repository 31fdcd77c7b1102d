import time
from typing import Annotated, Any

import typer

from basics.errors import InputError
from vrelay.shell import options, output


def simulate_board(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 31763,
    scale: Annotated[
        float | None,
        typer.Option(min=1e-6, max=1e6, help="Amperes per volt; the generator's are 5."),
    ] = None,
    model: Annotated[
        str, options.option("--model", "NAME", "The board to imitate, such as usb-6008 or mydaq.")
    ] = "pci-6070e",
    jumpers: Annotated[
        bool, options.option("--jumpers", None, "Fit the two wires that `vrelay selftest` needs.")
    ] = False,
    feeder: options.Feeder = None,
    scenario: options.Scenario = None,
    duration: Annotated[
        float | None, options.option("--duration", "S", "Stop after this long.")
    ] = None,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
) -> None:
    """Serve a simulated board and bench on 127.0.0.1, to rehearse without hardware."""
    from basics.entries import unknown
    from daq.clock import keep_collections_short
    from daq.interrupts import stop_requests
    from daq.ni.simulator import console
    from daq.ni.simulator.bench import Bench, Wiring
    from daq.ni.simulator.board import Board
    from daq.ni.simulator.models import MODELS
    from daq.ni.simulator.outputs import Outputs
    from daq.ni.simulator.tasks import DEVICE
    from setups.assumed import assumed_settings
    from setups.preparation import GENERATOR_FREQUENCY
    from setups.scenario import load_scenario
    from vrelay import arguments
    from vrelay.shell.keyboard import Keyboard

    try:
        from daq.ni.simulator.server import Server
    except ImportError:
        raise InputError(
            'it needs the gRPC extra; run: pip install "virtual-relay[grpc]"'
        ) from None
    if scale is not None and not scale > 0:
        raise InputError("--scale is not a number; give the amperes per volt")
    names = {key: key for key in MODELS} | {key.partition("-")[2]: key for key in MODELS}
    if not (imitated := MODELS.get(names.get(model.lower().replace(" ", "-"), ""))):
        raise unknown("model", model, list(MODELS), most=len(MODELS))
    first, last = imitated.parts[0], imitated.parts[-1]
    output.announce_compiling()
    script = load_scenario(scenario) if scenario else None
    chosen = arguments.layered(
        options.given(settings, overrides), base=script.settings if script else None
    )
    line = "/".join((chosen.trip.line or (last.lines or ("port0/line0",))[0]).split("/")[-2:])
    polarity = "active-low" if last.open_drain else chosen.trip.polarity
    frequency = chosen.system.frequency or GENERATOR_FREQUENCY
    happenings: list[
        str
    ] = []  # printed from here, so that a blocked terminal cannot stall the board
    wiring: dict[str, Any] = {"active_high": polarity == "active-high"}
    wiring["tell"] = lambda when, words: happenings.append(f"{when:10.4f} s  {words}")
    bench: Wiring
    if feeder:
        from daq.ni.simulator.feeder_bench import FeederBench
        from setups.feeder_case import load_feeder

        case = load_feeder(feeder, arguments.named(options.given(settings, overrides)))
        scale = scale or float(f"{max(own.pickup.max or 0 for own in case.settings) * 2:.1g}")
        bench = FeederBench(case, amperes_per_volt=scale, **wiring)
        wired = "".join(
            f"{relay.name}: ai{3 * n}:{3 * n + 2} at {scale:g} A/V, tripped by port0/line{n}, "
            f"{polarity}.\n"
            for n, relay in enumerate(case.network.relay)
        )
        wired += "Here fault takes ohms, and load a multiple of the file's."
        advised = f"--scale {scale:g} --set board.terminals=rse"
        advised += "".join(f" --relay {relay.name}.toml" for relay in case.network.relay)
    else:
        scale = scale or 5.0
        steps = script.steps if script else ()
        bench = Bench(
            chosen.generator, frequency, steps, amperes_per_volt=scale, trip_line=line, **wiring
        )
        wired = f"ai0 to ai2 carry a {chosen.generator.load.amplitude:g} A load at {scale:g} A/V; "
        wired += f"{line} trips the breaker, {polarity}."
        whole = f"Dev{len(imitated.parts)}/" * bool(imitated.chassis) + line
        advised = f"--trip-line {whole} " * bool(last.lines and not imitated.in_max)
        advised += f"--scale {scale:g} " * (not first.amperes)
        advised += "--set trip.polarity=active-low " * (polarity == "active-low")
        advised += "--set pickup.min=2 --set pickup.max=12.5"
    under_test = assumed_settings(chosen)[0].changed({"pickup.mode": "fixed"})
    if first.outputs and not jumpers:
        wired += f"\nao0 and ao1 feed a relay under test at {scale:g} A/V, with a pickup of "
        wired += f"{under_test.pickup.max:g} A. Its contact is on the input lines."
    board = Board(bench, model=imitated, outputs=Outputs(under_test, scale, jumpers))
    keep_collections_short()
    with stop_requests() as requested, Server(board, port) as server:
        print(
            f"Simulated {first.product}, {DEVICE}, at {server.address}\n{wired}\n\n"
            "Protect it from another terminal:\n"
            f"  vrelay run --grpc {server.address} --device {DEVICE} {advised}\n\n"
            f"Type here:\n{console.HELP}\n",
            flush=True,
        )
        keyboard, ends = Keyboard(), time.monotonic() + (duration or float("inf"))
        while not requested.is_set() and time.monotonic() < ends:
            time.sleep(0.05)
            for typed in keyboard.lines():
                try:
                    if typed == "quit":
                        requested.set()
                    elif typed == "help":
                        print(console.HELP, flush=True)
                    else:
                        console.obey(board, typed)
                except InputError as error:
                    output.tell(str(error))
            while happenings:
                print(happenings.pop(0), flush=True)

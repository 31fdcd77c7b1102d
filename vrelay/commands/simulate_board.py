import time
from typing import Annotated

import typer

from signals.errors import InputError
from vrelay.commands import common


def simulate_board(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 31763,
    scale: Annotated[
        float, typer.Option(min=1e-6, max=1e6, help="The bench's amperes per volt.")
    ] = 5.0,
    scenario: common.Scenario = None,
    duration: Annotated[
        float | None, common.option("--duration", "S", "Stop after this long.")
    ] = None,
    settings: common.SettingsFile = None,
    overrides: common.Overrides = None,
) -> None:
    """Serve a simulated board and bench on 127.0.0.1, to rehearse without hardware."""
    from daq.interrupts import stop_requests
    from daq.preparation import GENERATOR_FREQUENCY
    from daq.scenario import load_scenario
    from daq.simulator import console
    from daq.simulator.bench import Bench
    from daq.simulator.board import DEVICE, PRODUCT, Board
    from vrelay import api
    from vrelay.commands.keyboard import Keyboard

    try:
        from daq.simulator.server import Server
    except ImportError:
        raise InputError(
            'it needs the gRPC extra; run: pip install "virtual-relay[grpc]"'
        ) from None
    if not scale > 0:
        raise InputError("--scale is not a number; give the amperes per volt")
    common.announce_compiling()
    script = load_scenario(scenario) if scenario else None
    chosen = api.layered(
        common.given(settings, overrides), base=script.settings if script else None
    )
    line = "/".join((chosen.trip.line or "port0/line0").split("/")[-2:])
    polarity = chosen.trip.polarity
    frequency = chosen.system.frequency or GENERATOR_FREQUENCY
    happenings: list[
        str
    ] = []  # printed from here, so that a blocked terminal cannot stall the board
    bench = Bench(
        chosen.generator,
        frequency,
        script.steps if script else (),
        amperes_per_volt=scale,
        trip_line=line,
        active_high=polarity == "active-high",
        tell=lambda when, words: happenings.append(f"{when:10.4f} s  {words}"),
    )
    board = Board(bench)
    with stop_requests() as requested, Server(board, port) as server:
        print(
            f"Simulated {PRODUCT}, {DEVICE}, at {server.address}\n"
            f"ai0 to ai2 carry a {chosen.generator.load.amplitude:g} A load at {scale:g} A/V; "
            f"{line} trips the breaker, {polarity}.\n\nProtect it from another terminal:\n"
            f"  vrelay run --grpc {server.address} --device {DEVICE} --trip-line {line} "
            f"--scale {scale:g} --set pickup.min=2 --set pickup.max=12.5\n\n"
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
                    common.tell(str(error))
            while happenings:
                print(happenings.pop(0), flush=True)

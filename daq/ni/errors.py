"""The driver's errors, as a cause and a remedy."""

from collections.abc import Iterator
from contextlib import contextmanager

from nidaqmx import errors

from daq.alarms import DriverMissingError, HardwareError

_LIST = "`vrelay devices` lists what there is"
_MEANINGS = (
    (
        (-200279,),
        "overflow",
        "the board's buffer overflowed",
        "close other programs or lower the rate",
    ),
    (
        (-200010, -200361, -200019),
        "overflow",
        "the board overran its converter or its own memory",
        "lower the rate, or move the board to a less busy slot or port",
    ),
    ((-200284,), "timeout", "the board stopped sending samples", "check its cable and its power"),
    (
        (-200045, -201003, -200324, -88705, -88708, -88709, -50405, -50152),
        "removed",
        "the board is gone, was reset or has failed",
        "check its cable and its power",
    ),
    (
        (-50103, -200587),
        "in use",
        "another program is using the board",
        "close it, or run `vrelay stop`",
    ),
    (
        (-200077, -200081, -200332),
        "bad value",
        "the board refuses a value",
        "check board.rate, board.range and board.terminals",
    ),
    ((-200220,), "bad device", "there is no such device", _LIST),
    ((-200170,), "bad channel", "the board has no such channel or line", _LIST),
    ((-200452,), "unsupported", "the board lacks a property that it needs", "use another board"),
)
_GET_DRIVER = (
    "install NI-DAQmx from ni.com/downloads and restart the PC; for a board in another PC use "
    "--grpc HOST:PORT; to rehearse without one, run `vrelay simulate-board`"
)


def _explain(error: Exception, doing: str, address: str | None) -> HardwareError:
    if isinstance(error, errors.DaqNotFoundError | errors.DaqNotSupportedError):
        return DriverMissingError("no NI-DAQmx driver is installed here", _GET_DRIVER, "no driver")
    if isinstance(error, errors.RpcError):
        remedy = "check the network and that the server is running"
        if "DEADLINE" in str(error.rpc_code):
            return HardwareError(
                f"the server at {address} has stopped answering", remedy, "stalled"
            )
        return HardwareError(f"the server at {address} cannot be reached", remedy, "disconnected")
    code = getattr(error, "error_code", None)
    said = str(error).strip().split("\n")[0].strip()[:200]
    for codes, kind, cause, remedy in _MEANINGS:
        if code in codes:
            detail = f": {said}" if kind == "bad value" else ""
            return HardwareError(f"{cause} (NI error {code} {doing}{detail})", remedy, kind)
    return HardwareError(
        f"the driver failed {doing} (NI error {code}: {said})", "check the board in NI MAX"
    )


@contextmanager
def explained(doing: str, address: str | None) -> Iterator[None]:
    try:
        yield
    except errors.Error as error:
        raise _explain(error, doing, address) from None

"""The way to the driver: local, or over gRPC with a deadline on every call."""

import functools
import secrets
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Any, NamedTuple, TypeVar

import nidaqmx
import nidaqmx.system

from daq.alarms import HardwareError
from daq.ni import leftovers
from daq.ni.errors import explained

# nidaqmx sets no deadline, so a stalled server would hang a call for ever. Setting a board up can
# take seconds; a read or a write must not.
QUICK_DEADLINE, SLOW_DEADLINE = 1.0, 5.0
_QUICK_CALLS = ("Read", "Write", "GetSystemInfo", "ClearTask")

Value = TypeVar("Value")


class Device(NamedTuple):
    name: str
    product: str
    inputs: list[str]
    lines: list[str]


class _WithDeadlines:
    """Stands in for a gRPC channel when the library builds its stub."""

    def __init__(self, channel: Any) -> None:
        self._channel = channel

    def unary_unary(self, method: str, *arguments: Any, **options: Any) -> Any:
        quick = any(name in method for name in _QUICK_CALLS)
        call = self._channel.unary_unary(method, *arguments, **options)
        return functools.partial(call, timeout=QUICK_DEADLINE if quick else SLOW_DEADLINE)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._channel, name)


def optional(get: Callable[[], Value]) -> Value | None:
    """A property that not every board has."""
    try:
        return get()
    except nidaqmx.errors.RpcError as error:
        if "UNIMPLEMENTED" not in str(error.rpc_code):
            raise
    except nidaqmx.errors.DaqError:
        pass
    return None


class Driver:
    def __init__(self, address: str | None) -> None:
        self._address = address
        self._channel: Any = None
        self._orphans = leftovers.of_the_dead(address) if address else []

    def explained(self, doing: str) -> AbstractContextManager[None]:
        return explained(doing, self._address)

    def _options(self, name: str = "") -> Any:
        if self._address is None:
            return None
        if self._channel is None:
            try:
                import grpc
            except ImportError:
                remedy = 'install it with: pip install "virtual-relay[grpc]"'
                raise HardwareError("--grpc needs the gRPC extra", remedy) from None
            backoff = [(f"grpc.{which}_reconnect_backoff_ms", 200) for which in ("initial", "max")]
            direct = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]
            self._channel = grpc.insecure_channel(self._address, backoff + direct)
        return nidaqmx.GrpcSessionOptions(_WithDeadlines(self._channel), name)  # type: ignore[arg-type,unused-ignore]

    def task(self, role: str) -> Any:
        """A new task. One that the server kept after a stall or a kill is cleared first."""
        if self._address:
            _ = nidaqmx.system.System.remote(self._options()).driver_version  # fails quickly
        while self._orphans:
            name = self._orphans[-1]
            with suppress(nidaqmx.errors.DaqError):
                nidaqmx.Task(name, grpc_options=self._options(name)).close()
            leftovers.forget(self._orphans.pop())
        name = f"vrelay {role} {secrets.token_hex(4)}"
        if self._address:
            leftovers.note(self._address, name)
        return nidaqmx.Task(name, grpc_options=self._options(name))

    def release(self, task: Any) -> None:
        """Clear a task. It never raises: the board may be gone already."""
        try:
            task.close()
        except nidaqmx.errors.RpcError:
            self._orphans.append(task._saved_name)
            return
        except nidaqmx.errors.Error:
            pass
        if self._address:
            leftovers.forget(task._saved_name)

    def close(self) -> None:
        if self._channel is not None:
            self._channel.close()
            self._channel = None

    def survey(self) -> tuple[str, list[Device]]:
        """The driver's version and the devices that it sees."""
        with self.explained("listing devices"):
            options = self._options()
            system = (
                nidaqmx.system.System.remote(options) if options else nidaqmx.system.System.local()
            )
            version = ".".join(map(str, system.driver_version))
            return version, [_described(device) for device in system.devices]


def _described(device: Any) -> Device:
    def names(collection: Any) -> list[str]:
        return [name.partition("/")[2] for name in optional(lambda: collection.channel_names) or []]

    product = optional(lambda: device.product_type) or ""
    return Device(device.name, product, names(device.ai_physical_chans), names(device.do_lines))

"""NI's gRPC Device Server protocol, as much of it as a relay needs, on 127.0.0.1 only."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self

import grpc
from nidaqmx._stubs import nidaqmx_pb2

from basics.errors import InputError
from daq.ni.simulator import board as model
from daq.ni.simulator.board import Board, BoardError

VERSION = {0x1272: 19, 0x1923: 5, 0x2F22: 0}
# Attribute numbers of NI-DAQmx.
_DEVICE_NAMES, _TASK_NAME, _TASK_CHANNELS = 0x193B, 0x1276, 0x1273
_DEVICE_TEXTS = {
    0x0631: model.PRODUCT,
    0x231E: ", ".join(f"{model.DEVICE}/ai{n}" for n in range(model.INPUTS)),
    0x2322: ", ".join(f"{model.DEVICE}/port0/line{n}" for n in range(model.LINES)),
}
_SAMPLE_RATE, _CONVERT_RATE, _RESOLUTION, _RANGE_HIGH = 0x1344, 0x1848, 0x1765, 0x1815
_WAITING, _BUFFER_SIZE, _CHANNEL_TYPE, _TRANSFER_CONDITION = 0x1223, 0x186C, 0x187F, 0x188B
_ANALOG_INPUT, _DIGITAL_OUTPUT = 10100, 10153

Reply = dict[str, Any] | None


def _attribute(request: Any, known: dict[int, Any], field: str = "value") -> Reply:
    if request.attribute_raw not in known:
        raise BoardError(model.UNSUPPORTED, "The device does not support this property.")
    return {field: known[request.attribute_raw]}


def _calls(board: Board) -> dict[str, Callable[[Any], Reply]]:
    """For each call, a function from its request to the fields of its response."""

    def task(request: Any) -> model.Task:
        return board.task(request.task.name)

    def create(request: Any) -> Reply:
        made, new = board.create(request.session_name)
        return {"task": {"name": made.name}, "new_session_initialized": new}

    def task_text(request: Any) -> Reply:
        own = task(request)
        names = [*(f"ai{number}" for number in own.inputs), *own.lines]
        channels = ", ".join(f"{model.DEVICE}/{name}" for name in names)
        return _attribute(request, {_TASK_NAME: own.name, _TASK_CHANNELS: channels})

    def device_text(request: Any) -> Reply:
        if request.device_name.lower() != model.DEVICE.lower():
            raise BoardError(model.BAD_DEVICE, f"Device {request.device_name} does not exist.")
        return _attribute(request, _DEVICE_TEXTS)

    def read(request: Any) -> Reply:
        volts = board.read(task(request), request.num_samps_per_chan, request.timeout)
        return {"read_array": volts.ravel().tolist(), "samps_per_chan_read": volts.shape[1]}

    def write(request: Any) -> Reply:
        board.write(task(request), request.write_array)
        return {"samps_per_chan_written": 1}

    return {
        "GetSystemInfoAttributeUInt32": lambda r: _attribute(r, VERSION),
        "GetSystemInfoAttributeString": lambda r: _attribute(r, {_DEVICE_NAMES: model.DEVICE}),
        "GetDeviceAttributeString": device_text,
        "CreateTask": create,
        "GetTaskAttributeString": task_text,
        "CreateAIVoltageChan": lambda r: board.add_inputs(
            task(r), r.physical_channel, r.terminal_config_raw, max(-r.min_val, r.max_val)
        ),
        "CreateDOChan": lambda r: board.add_lines(task(r), r.lines),
        "CfgSampClkTiming": lambda r: board.set_clock(task(r), r.rate, r.samps_per_chan),
        "GetTimingAttributeDouble": lambda r: _attribute(
            r, {_SAMPLE_RATE: task(r).rate, _CONVERT_RATE: task(r).convert_rate}
        ),
        "GetChanAttributeDouble": lambda r: _attribute(
            r, {_RESOLUTION: model.BITS, _RANGE_HIGH: task(r).range}
        ),
        "GetChanAttributeInt32": lambda r: _attribute(
            r, {_CHANNEL_TYPE: _ANALOG_INPUT if task(r).inputs else _DIGITAL_OUTPUT}, "value_raw"
        ),
        "SetChanAttributeInt32": lambda r: _attribute(r, {_TRANSFER_CONDITION: 0}, "status"),
        "GetBufferAttributeUInt32": lambda r: _attribute(r, {_BUFFER_SIZE: task(r).buffer}),
        "GetReadAttributeUInt32": lambda r: _attribute(r, {_WAITING: board.waiting(task(r))}),
        "StartTask": lambda r: board.start(task(r)),
        "StopTask": lambda r: setattr(task(r), "running", False),
        "ClearTask": lambda r: board.clear(r.task.name),
        "ReadAnalogF64": read,
        "WriteDigitalLines": write,
    }


def _handler(board: Board, name: str, call: Callable[[Any], Reply]) -> Any:
    response = getattr(nidaqmx_pb2, f"{name}Response")

    def answer(request: Any, context: Any) -> Any:
        while board.stalled and context.is_active():
            time.sleep(0.005)
        if not context.is_active():
            return response()
        try:
            return response(**call(request) or {})
        except BoardError as error:
            read = [("ni-samps-per-chan-read", "0")] if name == "ReadAnalogF64" else []
            context.set_trailing_metadata([("ni-error", str(error.code)), *read])
            return context.abort(grpc.StatusCode.UNKNOWN, str(error))

    request = getattr(nidaqmx_pb2, f"{name}Request")
    return grpc.unary_unary_rpc_method_handler(
        answer, request.FromString, response.SerializeToString
    )


class Server:
    """Serves a board until it is closed. Port 0 takes any free port."""

    def __init__(self, board: Board, port: int = 0) -> None:
        handlers = {name: _handler(board, name, call) for name, call in _calls(board).items()}
        service = grpc.method_handlers_generic_handler("nidaqmx_grpc.NiDAQmx", handlers)
        self._workers = ThreadPoolExecutor(8)
        self._server = grpc.server(self._workers, [service], options=[("grpc.so_reuseport", 0)])
        try:
            self.port = self._server.add_insecure_port(f"127.0.0.1:{port}")
        except RuntimeError:
            raise InputError(
                f"port {port} is in use or not allowed; choose another with --port"
            ) from None
        self.address = f"127.0.0.1:{self.port}"
        self._closed = threading.Event()
        self._ticker = threading.Thread(target=self._tick, args=(board,), daemon=True)
        self._server.start()
        self._ticker.start()

    def _tick(self, board: Board) -> None:
        """The bench runs on while nobody reads."""
        while not self._closed.wait(0.1):
            board.catch_up()

    def close(self) -> None:
        self._closed.set()
        self._server.stop(0).wait()
        self._workers.shutdown()
        self._ticker.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

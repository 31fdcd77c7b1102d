import pytest

from tests.waves import INPUTS, Bench


def _benches(phases):
    """Every input; only the first is short enough to run uncompiled."""
    return [
        pytest.param(
            Bench(frequency, rate, count),
            id=f"{frequency}Hz-{rate}S-{count}ph",
            marks=[] if (frequency, rate, count) == (*INPUTS[0], 1) else pytest.mark.long,
        )
        for frequency, rate in INPUTS
        for count in phases
    ]


@pytest.fixture(params=_benches([1]))
def single(request):
    return request.param


@pytest.fixture(params=_benches([1, 3]))
def bench(request):
    return request.param

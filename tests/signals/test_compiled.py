import subprocess
import sys

import pytest

from signals.compiler import _TRIED

WARM_UP = (
    "from relay import core; from signals import generator; "
    "core.warm_up(); core.warm_up(True); generator.warm_up()"
)


def imports(program, module):
    asked = f"{program}; import sys; print({module!r} in sys.modules)"
    return subprocess.check_output([sys.executable, "-c", asked], text=True).strip() == "True"


def test_numba_waits_for_a_kernels_first_call():
    assert not imports("import vrelay; vrelay.Relay, vrelay.Settings()", "numba")


@pytest.mark.long
@pytest.mark.skipif(not _TRIED, reason="the short cut is not taken with this Numba")
def test_cached_kernels_run_without_the_compiler():
    assert imports(WARM_UP, "numba")
    assert not imports(WARM_UP, "numba.np.arraymath")

"""A user's relay.py or signals.py hides the packages of those names."""

import subprocess
import sys

import pytest

from vrelay.own_packages import NAMES

pytestmark = pytest.mark.long
DEMO = "import vrelay\nassert vrelay.demo().tripped\n"


def run(folder, files, *arguments):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def test_a_script_called_relay_beside_every_other_name(tmp_path):
    engine = "from daq.engine.client import Engine\nfrom daq.sources.request import Request\n"
    engine += "with Engine() as engine:\n"
    engine += "    engine.open(Request('generator', vrelay.Settings())).result()\n"
    files = {f"{name}.py": "raise SystemExit(9)" for name in NAMES.split()}
    result = run(tmp_path, files | {"relay.py": f"{DEMO}{engine}print('once')"}, "relay.py")
    assert (result.stdout.strip(), result.stderr) == ("once", "")
    del files["relay.py"]
    assert "TRIP" in run(tmp_path, files | {"relay.py": "1 / 0"}, "-m", "vrelay", "demo").stdout


@pytest.mark.parametrize("script", [f"import signals\n{DEMO}", f"{DEMO}import signals\n"])
def test_the_users_own_module_still_serves(tmp_path, script):
    script += "from signals import *\nprint(signals.wave(), wave())"
    files = {"signals.py": "def wave(): return 7", "a.py": script}
    assert run(tmp_path, files, "a.py").stdout.strip() == "7 7"


@pytest.mark.parametrize(
    "files",
    [{"signals.py": "generator = 1"}, {"signals/__init__.py": ""}, {"signals.py": "import vrelay"}],
)
def test_one_that_cannot_be_lived_with_is_named(tmp_path, files):
    said = run(tmp_path, files, "-c", "import signals, vrelay").stderr.splitlines()[-1]
    assert said.startswith("ImportError") and str(tmp_path) in said and "Rename it" in said


def test_where_nothing_hides_them_the_packages_import_as_ever(tmp_path):
    script = "import relay.core, signals, vrelay\nassert vrelay.Relay is relay.core.Relay"
    assert run(tmp_path, {}, "-c", script).returncode == 0

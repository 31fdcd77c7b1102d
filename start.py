"""Set vrelay up in a private environment beside this file, then run it or its tests.

python start.py [ARGUMENTS]    runs `vrelay ARGUMENTS`
python start.py --test         runs the tests
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = Path(os.environ.get("VRELAY_VENV") or ROOT / ".venv")
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
WORKERS = "-n", "auto", "--dist", "worksteal"


def install(extras: str) -> None:
    """Install once, and again whenever the dependencies change."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()[:16]
    stamp = HOME / f"installed-{extras}-{wanted}"
    if stamp.exists():
        return
    print(f"Installing into {HOME}. This takes a few minutes, once.", file=sys.stderr)
    if not (PYTHON.exists() and any(PYTHON.parent.glob("pip*"))):  # a failed try leaves no pip
        venv.create(HOME, with_pip=True)
    command = [str(PYTHON), "-m", "pip", "install", "--quiet", "--editable", f".[{extras}]"]
    if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; pip's message above says why.")
    stamp.touch()


def drop_stale_kernels() -> None:
    """Numba's cache misses a change to a file that a kernel only calls into."""
    folders = [ROOT / "relay", ROOT / "signals"]
    edited = max(file.stat().st_mtime for folder in folders for file in folder.rglob("*.py"))
    for index in (file for folder in folders for file in folder.rglob("*.nbi")):
        if index.stat().st_mtime < edited:
            index.unlink()


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("vrelay needs Python 3.11 or newer, from python.org.")
    testing = sys.argv[1:2] == ["--test"]
    install("test" if testing else "grpc,iec61850,serial")
    drop_stale_kernels()
    if testing:
        return subprocess.call([str(PYTHON), "-m", "pytest", *WORKERS, *sys.argv[2:]], cwd=ROOT)
    child = subprocess.Popen([str(PYTHON), "-P", "-m", "vrelay", *sys.argv[1:]])
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:  # it has the Ctrl-C too, and is shutting down in order
            continue


if __name__ == "__main__":
    sys.exit(main())

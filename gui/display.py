"""Whether a window can be opened. Qt aborts the whole process if it cannot, so this asks first."""

import os
import subprocess
import sys

_PROBE = "from PySide6.QtWidgets import QApplication; QApplication([])"


def why_no_window() -> str | None:
    if sys.platform in ("win32", "darwin"):
        return None
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        return "there is no display"
    probe = subprocess.run([sys.executable, "-c", _PROBE], capture_output=True, check=False)
    if probe.returncode:
        return (
            "Qt cannot open the display; on Debian and Ubuntu it needs the packages "
            "libegl1, libgl1, libxcb-cursor0, libxcb-icccm4, libxcb-keysyms1, libxcb-shape0 and "
            "libxkbcommon-x11-0"
        )
    return None

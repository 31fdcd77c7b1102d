"""The engine's two recorders. A file is built by another process, so the relay is not held up."""

import subprocess
from pathlib import Path

from basics.spawn import spawn
from daq.alarms import Alarm, RefusedError
from daq.engine.messages import RecordingState
from daq.loop.acquisition import Acquisition
from daq.recording.fault_recorder import FaultRecorder, check_folder
from daq.recording.run_recorder import RunRecorder


class Recorders:
    def __init__(self) -> None:
        self._whole: RunRecorder | None = None
        self._faults: FaultRecorder | None = None
        self._builds: list[tuple[Path, subprocess.Popen[bytes]]] = []
        self._faults_told = 0

    def follow(self, run: Acquisition, source: str) -> None:
        """Start the fault recorder, once the run's settings ask for it."""
        if self._faults is None and (folder := run.settings.recorder.folder):
            check_folder(folder)
            self._faults, self._faults_told = FaultRecorder(run, source), 0
            self._faults.start()

    def record(self, run: Acquisition, source: str, path: str, overwrite: bool) -> None:
        if self._whole:
            raise RefusedError(f"{self._whole.target} is being recorded; stop that first")
        self._whole = RunRecorder(run, Path(path), overwrite, source)
        self._whole.start()

    def stop_recording(self) -> None:
        if whole := self._whole:
            whole.stop()
            arguments = (
                str(whole.target.absolute()),
                "overwrite" if whole.overwrite else "new",
                whole.lacking,
            )
            build = spawn("daq.recording.finish", *arguments, stderr=subprocess.DEVNULL)
            self._builds.append((whole.target, build))
            self._whole = None

    def close(self) -> None:
        self.stop_recording()
        if faults := self._faults:
            faults.stop()
            self._faults = None

    @property
    def alarms(self) -> list[Alarm]:
        return [each.alarm for each in (self._whole, self._faults) if each and each.alarm]

    def state(self) -> RecordingState:
        """Each piece of news is given once."""
        news = []
        for target, build in [each for each in self._builds if each[1].poll() is not None]:
            self._builds.remove((target, build))
            said = build.communicate()[0].decode(errors="replace")
            failed = said or f"{target} could not be built; `vrelay convert` reads its journal"
            news.append((not build.returncode, failed if build.returncode else f"Saved {target}"))
        if faults := self._faults:
            fresh = faults.saved[self._faults_told :]
            self._faults_told += len(fresh)
            news += [(True, f"Saved {path}") for path in fresh]
        whole = self._whole
        return RecordingState(str(whole.target) if whole else None, bool(self._builds), news)

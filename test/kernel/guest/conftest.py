import time
from pathlib import Path

import pytest
from programs import Program
from software_camera import Camera
from usbip import Cable

TIMEOUT_S = 120
"""Of the guest's clock, which a busy host slows down too."""


def video_nodes():
    return sorted(map(str, Path('/dev').glob('video*')))


class Bench:
    """A camera, and the programs that use it."""

    def __init__(self, folder):
        self.camera, self._folder, self._cable, self._programs = Camera(), folder, None, []

    def plug(self, port=0):
        """Return the capture node. The camera also gets one for metadata."""
        self._cable = Cable(self.camera, port)
        self.wait(lambda: len(video_nodes()) == 2)
        return video_nodes()[0]

    def unplug(self):
        if self._cable is not None:
            self._cable.pull()
            self._cable = None
        self.wait(lambda: not video_nodes())

    def start(self, function, argument):
        self._programs.append(Program(function, argument, self._folder / f'{len(self._programs)}'))
        return self._programs[-1]

    def wait(self, condition):
        deadline = time.monotonic() + TIMEOUT_S
        while not condition():
            assert time.monotonic() < deadline, (self.camera.values, self.camera.levels[-10:])
            time.sleep(0.05)

    def settle(self, level, manual=True):
        """Wait for ten more frames in a row at this brightness."""
        camera, start = self.camera, len(self.camera.levels)
        self.wait(lambda: camera.is_manual == manual and len(camera.levels) >= start + 10
                  and camera.levels[-10:] == pytest.approx([level] * 10, rel=0.06))

    def status(self, program):
        self.wait(lambda: program.process.exitcode is not None)
        return program.process.exitcode

    def close(self):
        for program in self._programs:
            program.process.kill()
        self.unplug()
        for program in self._programs:
            program.process.join()
            print(program.output)


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.setenv('HOME', str(tmp_path))  # No test finds what another has stored.
    made = Bench(tmp_path)
    yield made
    made.close()

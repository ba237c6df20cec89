# Uses a sourced ROS 2 if there is one, and pinned wheels if not.
PYTHON ?= python3
# Tests of nodes mostly wait, so more workers than cores pay. WORKERS=0 runs them in turn.
WORKERS ?= 6

export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
# Inherited from another venv of wheels, this would hide their libraries from ours.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
# Containers often set this, and each node that a test starts would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

SOURCED := $(if $(ROS_DISTRO),$(shell $(PYTHON) -c 'import rclpy; print("yes")' 2>/dev/null))
VENV := $(if $(SOURCED),.venv-ros,.venv)
PIP := $(VENV)/bin/python -m pip install --disable-pip-version-check

.PHONY: demo webcam test test-kernel test-install lint setup

demo: setup
	@mkdir -p out
	$(VENV)/bin/python -m spline_pid demo --output out/demo.png --force

# It needs no ROS, so it has a small venv of its own, on any Linux.
webcam: .venv-webcam/ready
	.venv-webcam/bin/python -m spline_pid webcam $(DEVICE)

test: setup
	$(VENV)/bin/python -m pytest -n $(WORKERS) --dist worksteal

# Direct V4L2 control through Debian's own kernels, in qemu. It installs qemu if that is missing.
test-kernel: setup
	$(VENV)/bin/python test/kernel/run.py

# Installs the last commit with pip into new venvs, and runs the demo there.
test-install: setup
	$(VENV)/bin/python -m pytest test/install --confcutdir test/install

lint: $(VENV)/linters
	$(VENV)/bin/ruff check .
	$(VENV)/bin/mypy

setup: $(VENV)/ready

.venv/ready: requirements/pinned.txt requirements/ros-wheels.txt
	@$(PYTHON) -c 'import platform, sys; \
	sys.exit((platform.system(), platform.machine()) != ("Linux", "x86_64") \
	or not (3, 10) <= sys.version_info[:2] <= (3, 13))' || { \
	echo 'The ROS 2 wheels exist only for Linux x86-64 with Python 3.10 to 3.13. Either:'; \
	echo '  - name such a Python: make PYTHON=python3.12'; \
	echo '  - install ROS 2 Humble or later, or use its container, source it and run make again'; \
	echo '  - for the library, compare and replay without ROS: pip install ".[tools]"'; exit 1; }
	$(PYTHON) -m venv .venv
	@touch .venv/COLCON_IGNORE
	@echo 'Installing ROS 2 wheels and tools; this takes about a minute.'
	$(PIP) -q -r requirements/pinned.txt
	@touch $@

# NumPy and pytest are held at the versions that ROS and its pytest plugins were built against.
.venv-ros/ready: requirements/beside-ros.txt
	$(PYTHON) -m venv --system-site-packages .venv-ros
	@touch .venv-ros/COLCON_IGNORE
	$(PIP) -q -r $< "numpy==$$($(PYTHON) -c 'import numpy; print(numpy.__version__)')" \
		$$($(PYTHON) -c 'import pytest; print("pytest==" + pytest.__version__)' 2>/dev/null) \
		$$($(PYTHON) -c 'import cv2' 2>/dev/null || echo opencv-python-headless)
	@touch $@

.venv-webcam/ready: requirements/webcam.txt
	$(PYTHON) -m venv .venv-webcam
	@touch .venv-webcam/COLCON_IGNORE
	@echo '*' > .venv-webcam/.gitignore
	.venv-webcam/bin/python -m pip install --disable-pip-version-check -q -r $<
	@touch $@

$(VENV)/linters: $(VENV)/ready requirements/lint.txt
	$(PIP) -q -r requirements/lint.txt
	@touch $@

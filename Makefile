# Everything goes into .venv. A sourced ROS gets an environment of its own, without the ROS wheels.
PYTHON ?= python3
HAS_ROS := $(shell $(PYTHON) -c 'import rclpy' 2>/dev/null && echo yes)
VENV := .venv/$(if $(HAS_ROS),$(or $(ROS_DISTRO),ros),wheels)
EXTRAS := replay,test,lint
ifndef HAS_ROS
EXTRAS := $(EXTRAS),ros
endif
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check install --quiet --no-compile
KERNELS := $(shell find ipolicy_ros -name '*.pyx' -o -name '*.pxd')

.PHONY: install demo test test-long test-checked fuzz lint benchmark gazebo soak clean

install: $(VENV)/built

demo: install
	$(BIN)/ipolicy demo --out out/demo.png

# Where the system has a tool, pip puts no program for it into the environment: hence python -m.
# The tests start hundreds of nodes, which would each compile our source again. Those tests mostly
# wait, so two cores serve four workers.
test: install
	PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest -q -n 4 --dist worksteal

# The scenes that draw random numbers, on five seeds each, and those that take long.
test-long: install
	$(BIN)/python -m pytest -q -n 2 --dist worksteal --seeds 5 --long -m "seeded or long"

# The same tests, on a copy whose kernels stop at any access out of bounds. It needs GCC's libasan.
TESTS ?= test
CHECKED := build/checked
test-checked: install
	mkdir -p $(CHECKED)
	git ls-files --cached --others --exclude-standard | xargs cp --parents -pu -t $(CHECKED)
	cd $(CHECKED) && IPOLICY_CHECKED=1 $(CURDIR)/$(BIN)/python setup.py --quiet build_ext --inplace
	cd $(CHECKED) && PYTHONPATH=$$PWD:$$PYTHONPATH \
		ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
		LD_PRELOAD="$$(cc -print-file-name=libasan.so) $$(cc -print-file-name=libstdc++.so)" \
		$(CURDIR)/$(BIN)/python -m pytest -q -n 2 --dist worksteal $(TESTS) \
		-W error::pytest.PytestUnraisableExceptionWarning

fuzz:
	$(MAKE) test-checked TESTS="test/fuzz --hypothesis-profile=thorough"

lint: install
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy
	$(BIN)/lint-imports --no-cache

# MAPS="a.yaml b.yaml" uses your own maps. ONLY="field scale" picks parts.
benchmark: install $(VENV)/peers
	$(BIN)/python benchmark/run.py $(ONLY) --out out/benchmark $(if $(MAPS),--maps $(MAPS))

# Needs a sourced ROS with ros_gz_bridge, this package built in it, and Gazebo.
gazebo: install
	$(BIN)/python benchmark/gazebo.py
	$(BIN)/python benchmark/gazebo.py --car

soak: install
	$(BIN)/python benchmark/soak.py

clean:
	rm -rf .venv build out *.egg-info
	find ipolicy_ros -name '*.so' -delete

$(VENV)/ready: setup.py
	@$(PYTHON) -c 'import ensurepip, os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")' \
		2>/dev/null || { echo "Python lacks venv or its headers. Run: sudo apt install python3-venv python3-dev"; exit 1; }
	@echo "Installing into $(VENV) and compiling the kernels. This takes a minute or two."
	$(PYTHON) -m venv $(if $(HAS_ROS),--system-site-packages) $(VENV)
	@touch .venv/COLCON_IGNORE
	$(PIP) 'setuptools>=64,<80' wheel 'cython>=3'
	$(PIP) --no-build-isolation --use-pep517 --editable '.[$(EXTRAS)]'
	@touch $@ $(VENV)/built

$(VENV)/built: $(VENV)/ready $(KERNELS)
	@[ -z "$$(find $(KERNELS) -newer $@)" ] || $(BIN)/python setup.py --quiet build_ext --inplace
	@touch $@

$(VENV)/peers: $(VENV)/ready
	$(PIP) --no-build-isolation --use-pep517 --editable '.[benchmark]'
	@touch $@

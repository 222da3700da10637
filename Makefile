# `make run` and `make test` need only Python 3.11 or newer, make and a C++ compiler.
PYTHON ?= python3
PORT ?= 8000
# Arguments for pytest, such as a folder. pyproject.toml explains the markers.
TESTS ?=
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.lock $(INSTALL_OPTIONS)
PROCESSES ?= 2
# The tests' own processes start sooner from bytecode, which Python may have been told not to write.
PYTEST = PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 \
	$(BIN)/pytest --numprocesses $(PROCESSES) --dist loadscope --no-loadscope-reorder

.PHONY: run test test-all test-lowest test-newest test-image lint wheel lock default-sampler samplers programs

# Compiling needs nothing installed, so the two go side by side. Half of pip's time would go on
# bytecode, most of it for modules that are never imported, so Python writes that as it goes.
run:
	@$(MAKE) --silent --jobs 2 .venv/installed default-sampler INSTALL_OPTIONS='--no-compile $(INSTALL_OPTIONS)'
	PYTHONDONTWRITEBYTECODE= $(BIN)/darma serve --port $(PORT) --example

test:
	@$(MAKE) --silent --jobs 2 .venv/installed-dev samplers
	$(PYTEST) -m 'not slow and not tools' $(TESTS)

# Many of these wait on other processes, hence more of them at once than there are cores.
test-all: PROCESSES = 3
test-all:
	@$(MAKE) --silent --jobs 2 .venv/installed-dev programs
	$(PYTEST) $(TESTS)

# The quick tests, on the oldest versions that pyproject.toml allows, or on the newest of today.
test-lowest: RESOLUTION = lowest-direct
test-newest: RESOLUTION = highest
test-lowest test-newest: test-%: .venv/installed-dev samplers
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/$*
	$(BIN)/uv pip compile --quiet --python build/$* --resolution $(RESOLUTION) --only-binary :all: \
		--extra figures pyproject.toml > build/$*/versions.txt
	$(BIN)/uv pip install --quiet --python build/$* --constraint build/$*/versions.txt --editable '.[dev]'
	$(subst $(BIN),build/$*/bin,$(PYTEST)) -m 'not slow and not tools' $(TESTS)

# Needs root on Debian, with buildah, debootstrap, Redis and PostgreSQL.
test-image: .venv/installed-dev
	DARMA_TEST_IMAGE=1 $(BIN)/pytest tests/deployment/test_image.py $(TESTS)

# `darma serve` builds the others once it is serving.
default-sampler: | $(BIN)/python
	$(BIN)/python darma/engine/build.py --default

samplers: | $(BIN)/python
	$(BIN)/python darma/engine/build.py

# With the plain Stan programs, which the tests hold the samplers to.
programs: | $(BIN)/python
	$(BIN)/python darma/engine/build.py --plain

lint: .venv/installed-dev
	$(BIN)/pre-commit run --all-files --show-diff-on-failure

wheel: $(BIN)/python
	$(BIN)/python -m pip wheel --no-deps --wheel-dir dist .

# Needs uv. Versions already in the lock stay, unless pyproject.toml rules them out.
lock:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "darma needs Python 3.11 or newer: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.lock | $(BIN)/python
	@echo 'darma: installing into .venv'
	$(INSTALL) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml requirements.lock | $(BIN)/python
	@echo 'darma: installing into .venv'
	$(INSTALL) --editable '.[dev]'
	@touch $@ .venv/installed

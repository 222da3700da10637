# `make run` and `make test` need only Python 3.11 or newer, make and a C++ compiler.
PYTHON ?= python3
PORT ?= 8000
# `make test TESTS='-m long'` runs the rest, which tests/conftest.py lists.
TESTS ?= -m 'not long'
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.lock $(INSTALL_OPTIONS)

.PHONY: run test lint wheel lock samplers programs

# Compiling needs nothing installed, so the two go side by side.
run:
	@$(MAKE) --silent --jobs 2 .venv/installed samplers
	$(BIN)/darma serve --port $(PORT) --example

# Many tests wait on other processes, hence more of them at once than there are cores.
# Those processes start sooner from bytecode, which Python may have been told not to write.
test:
	@$(MAKE) --silent --jobs 2 .venv/installed-dev programs
	PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 4 --dist loadscope --no-loadscope-reorder $(TESTS)

samplers: | $(BIN)/python
	$(BIN)/python darma/engine/build.py

# With the plain Stan programs, which the tests hold the samplers to.
programs: | $(BIN)/python
	$(BIN)/python darma/engine/build.py --plain

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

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

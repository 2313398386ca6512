PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# A module's tests stay in one worker, which then makes their fixtures once.
PYTEST := $(BIN)/pytest --numprocesses logical --maxprocesses 8 --dist loadfile

# The tests start hundreds of processes. None should compile the sources again, or start BLAS threads.
unexport PYTHONDONTWRITEBYTECODE
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo wheel kernels test test-slow lint check-lowest check-install check-container

demo: $(VENV)/.installed
	$(BIN)/hindtrack demo

wheel: $(VENV)/.installed
	$(BIN)/python scripts/build_wheel.py dist

kernels: $(VENV)/.installed-dev
	$(BIN)/python scripts/compile_kernels.py

test: kernels
	$(PYTEST) -m "not slow"

test-slow: kernels
	$(PYTEST) -m slow --durations 20

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

check-lowest:
	PYTHON=$(PYTHON) scripts/check-lowest.sh

check-install:
	PYTHON=$(PYTHON) scripts/check-install.sh

check-container: $(VENV)/.installed
	$(BIN)/python scripts/check_container.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.installed

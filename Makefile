PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

LOWEST = $(VENV)/lowest
PYTEST = pytest -n auto --maxprocesses 4 --dist loadfile

.PHONY: demo test test-pairs test-all test-lowest lint bench

demo: $(VENV)/installed
	$(BIN)/wearout sweep data/demo.toml -o out/demo --overwrite

test: $(VENV)/dev-installed
	$(BIN)/$(PYTEST)

test-pairs: $(VENV)/dev-installed
	$(BIN)/$(PYTEST) -m exhaustive

test-all: $(VENV)/dev-installed
	$(BIN)/$(PYTEST) -m 'not bi'

test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/$(PYTEST) tests/test_docs.py tests/fleet/test_budget.py tests/fleet/test_safety.py -k 'README or samples'

lint: $(VENV)/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/dev-installed
	$(BIN)/python benchmarks/kernels.py
	$(BIN)/python benchmarks/models.py
	$(BIN)/python benchmarks/downtime.py
	$(BIN)/python benchmarks/sweeps.py
	$(BIN)/python benchmarks/studies.py
	$(BIN)/python benchmarks/own_models.py

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/dev-installed: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

$(LOWEST)/installed: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) .ci/lowest.py > $(LOWEST)/bounds.txt
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(LOWEST)/bounds.txt --editable . pytest pytest-xdist
	touch $@

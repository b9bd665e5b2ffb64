PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test test-all lint bench

demo: $(VENV)/installed
	$(BIN)/wearout sweep data/demo.toml -o out/demo --overwrite

test: $(VENV)/dev-installed
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

test-all: $(VENV)/dev-installed
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m 'not bi'

lint: $(VENV)/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/dev-installed
	$(BIN)/python benchmarks/kernels.py
	$(BIN)/python benchmarks/models.py
	$(BIN)/python benchmarks/sweeps.py

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/dev-installed: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

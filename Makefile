PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
# On an Intel Mac the pinned Numba has no wheel. There, give PINS=--prefer-binary.
PINS ?= --constraint constraints.txt
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check $(PINS)

# Without cached bytecode, each of the many processes that the tests start would compile the code again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo serve test lint benchmark papers constraints

demo: .venv/installed
	$(BIN)/nodalcast demo --port $(PORT)

serve: .venv/installed
	$(BIN)/nodalcast serve --port $(PORT)

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# DATA is a folder of scoring cases; docs/benchmarks.md describes it and the other arguments.
benchmark: .venv/installed-dev
	$(BIN)/python -m benchmarks $(DATA) $(ARGS)

papers: .venv/installed-dev
	$(BIN)/python -m benchmarks.papers $(DATA) $(ARGS)

# Pins what a fresh environment resolves to today.
constraints:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit("The pinned packages need Python 3.11 to 3.14: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv; this takes a minute or two, once."
	$(INSTALL) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv; this takes a minute or two, once."
	$(INSTALL) --editable '.[dev]'
	@touch .venv/installed $@

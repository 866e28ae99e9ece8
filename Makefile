PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

# Other people's files, which are not ours to ship. The tests and the benchmark that read them skip without.
export MANUREDB_SHARED ?= $(abspath $(wildcard ../shared))
DATAMAN ?= $(wildcard $(MANUREDB_SHARED)/data/dataman_field_export.csv)

.PHONY: demo test lint bench

demo: $(VENV)/.product
	$(BIN)/manuredb demo --report report.html

test: $(VENV)/.dev $(VENV)/duckdb-1.4
	$(BIN)/pytest -n auto

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.product
	$(BIN)/python -m compileall -q etl
	$(BIN)/python benchmarks/run.py $(if $(DATAMAN),--dataman "$(DATAMAN)")

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) -c constraints.txt -e .
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) -c constraints.txt -e ".[dev]"
	touch $@ $(VENV)/.product

# An older client, apart from our own DuckDB, for the test that it can read our files.
$(VENV)/duckdb-1.4: | $(VENV)/.dev
	$(PIP) --no-deps --target $@ duckdb==1.4.5

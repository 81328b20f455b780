PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench

run: .venv/installed-run
	$(BIN)/peerfuel run ring12

test: .venv/installed-test
	$(BIN)/python -m tests.warm
	$(BIN)/pytest -n auto

lint: .venv/installed-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.$(if $(filter run,$*),,[$*])'
	touch $@

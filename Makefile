PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench figures compare train

demo: .venv/installed
	@sh corpus/day/demo.sh $(BIN)/exdate

test: .venv/installed-test
	$(BIN)/pytest

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright

bench: .venv/installed-test
	$(BIN)/python -m tests.bench $(PDFS)

figures: .venv/installed-test
	$(BIN)/python -m tests.figures $(SAMPLES)

train: .venv/installed-train
	$(BIN)/python -m tests.train

compare: .venv/installed-test
	$(BIN)/python -m tests.compare $(or $(NOTICES),corpus/trials) $(or $(BASE),HEAD)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "exdate needs Python 3.11 or newer: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@ .venv/installed

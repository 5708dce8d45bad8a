PYTHON ?= python3
BIN := .venv/bin

.PHONY: setup demo radio test lint clean

setup: .venv/.installed

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

demo: setup
	$(BIN)/sax-radio run paper

radio: setup
	$(BIN)/sax-radio doctor | grep -q 'ok *GNU Radio' || .ci/debian gnuradio
	$(BIN)/sax-radio run paper --backend gnuradio --policy acapella-fast --slots 5000 --iq 0-29

test: setup
	$(BIN)/pytest --quiet --numprocesses auto

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	find sax_radio sim_backend -name '*.nb[ci]' -delete

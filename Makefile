PYTHON ?= python3
BIN := .venv/bin
# iproute2 is for a test across network namespaces; g++ and libsoapysdr-dev build the virtual SDR.
PACKAGES := gnuradio chromium mosquitto mosquitto-clients tshark iproute2 g++ libsoapysdr-dev
INSTALL := $(BIN)/python -m pip install --quiet --editable

.PHONY: setup demo gnuradio radio watch tools packages oldest newest test lint clean

# Every extra, and the tools of the tests. `demo` and `watch` need none of them, and `radio` one.
setup: .venv/.installed

.venv/.core: pyproject.toml
	@.ci/venv $(PYTHON)
	$(INSTALL) .
	@touch $@

.venv/.iq: pyproject.toml | .venv/.core
	$(INSTALL) '.[iq]'
	@touch $@

.venv/.installed: pyproject.toml
	@.ci/venv $(PYTHON)
	$(INSTALL) '.[dev]'
	@touch $@ .venv/.iq .venv/.core

demo: .venv/.core
	$(BIN)/sax-radio run paper

gnuradio: .venv/.core
	@$(BIN)/python -c 'from flowgraphs.host.interpreter import find_interpreter as f; f()' \
		2>/dev/null || .ci/debian gnuradio

radio: .venv/.iq gnuradio
	$(BIN)/sax-radio run paper --waveform narrowband --policy acapella-fast --slots 5000 --iq 0-29

watch: gnuradio
	$(BIN)/sax-radio run paper --waveform narrowband --policy turns --realtime --watch 0

# All that the tests need. Without it `make test` runs the rest, and says what it left out.
# If an end of the range cannot be had here, the rest goes on: its tests say so, and fail in CI.
tools: packages setup
	-@$(MAKE) --no-print-directory --keep-going oldest newest

packages:
	.ci/debian $(PACKAGES)

# The ends of the range that GNU Radio's side must work with.
oldest: .venv/oldest/.installed
newest: .venv/newest/python

.venv/oldest/.installed: .ci/oldest | .venv/.installed
	.ci/oldest .venv/oldest $(BIN)/python
	@touch $@

.venv/newest/python: .ci/newest
	.ci/newest .venv/newest

test: setup
	$(BIN)/pytest --quiet --numprocesses auto

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	find sax_radio sim_backend flowgraphs -name '*.nb[ci]' -delete

PYTHON ?= python3
VENV ?= .venv
# By default xdist leaves the files with the fewest tests to the end, and those are the longest.
# Tests of the service spend part of their time waiting, so three processes keep two cores busy.
PYTEST_ARGS ?= --numprocesses 3 --dist loadfile --no-loadscope-reorder --durations 20
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Without npm, the TypeScript client's test is skipped.
NODE_MODULES := $(if $(shell command -v npm),openapi/typescript/node_modules)

.PHONY: help demo demo-fleet serve dev test lint openapi lock clean

help: ## List these targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile

demo: $(VENV)/.runtime ## Recover a real ECG from one-bit measurements, and plot it
	@$(BIN)/qcs demo

demo-fleet: $(VENV)/.runtime ## Simulate sensors on a lossy link, for the console to show
	@exec $(BIN)/qcs demo --fleet

serve: $(VENV)/.runtime ## Run the service on http://127.0.0.1:8000
	@exec $(BIN)/qcs serve

dev: $(VENV)/.dev $(NODE_MODULES) ## Install what the tests and the checks need

test: dev ## Run every test
	$(BIN)/pytest $(PYTEST_ARGS)

lint: $(VENV)/.dev ## Check style, types and the direction of imports
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

openapi: $(VENV)/.dev ## Regenerate openapi.json and the client from the routes
	$(BIN)/python -P openapi/generate.py

LOCK := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
lock: $(VENV)/.dev ## Pin the dependencies of pyproject.toml
	$(LOCK) --extra dev --extra formats --output-file requirements/dev.txt
	$(LOCK) --constraints requirements/dev.txt --output-file requirements/runtime.txt
	$(LOCK) --constraints requirements/dev.txt --extra formats --output-file requirements/image.txt

clean: ## Remove the virtual environment and the caches
	rm -rf $(VENV) .*_cache .hypothesis dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("qcs needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime $(VENV)/.dev: $(VENV)/.%: requirements/%.txt pyproject.toml | $(BIN)/python
	@echo "Installing $< into $(VENV)"
	@$(PIP) --no-deps --requirement $<
	@$(PIP) --no-deps --editable .
	@touch $@

openapi/typescript/node_modules: openapi/typescript/package-lock.json
	cd $(@D) && npm ci --ignore-scripts --no-audit --no-fund
	@touch $@

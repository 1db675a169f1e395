# Each target sets up what it needs in .venv. Choose the interpreter with PYTHON=python3.13.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
SOURCES := setup.cfg setup.py $(wildcard lsh_core/csrc/*)
CLUSTER := conf/cluster/cluster

.PHONY: demo test lint test-install test-browser test-hadoop hadoop-up hadoop-down bench clean

demo: .venv/has-mrlsh
	$(BIN)/mrlsh pairs data/news.jsonl

test: .venv/has-test
	$(BIN)/pytest -q -n auto

# mypy cannot follow setup.cfg's package_dir, so it is shown jobs/ under its import name.
lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/typed && ln -sfn ../../jobs build/typed/mrlsh
	MYPYPATH=build/typed $(BIN)/mypy -p mrlsh -p lsh_core

test-install: .venv/has-dev
	$(BIN)/pytest -q -m install

test-browser: .venv/has-dev
	$(BIN)/pytest -q -m browser

test-hadoop: .venv/has-test
	trap '$(CLUSTER) down' EXIT INT TERM; $(CLUSTER) up && $(BIN)/pytest -q -m hadoop

hadoop-up: .venv/has-mrlsh
	$(CLUSTER) up

hadoop-down:
	$(CLUSTER) down

# For example: make bench BENCH="peers --workloads debdocs"
bench: .venv/has-all
	$(BIN)/python -m benchmarks $(BENCH)

clean: hadoop-down
	rm -rf .venv build dist *.egg-info lsh_core/*.so

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-mrlsh: $(SOURCES) | $(BIN)/python
	$(INSTALL) -e .
	touch $@

.PRECIOUS: .venv/has-%
.venv/has-%: $(SOURCES) | $(BIN)/python
	$(INSTALL) -e '.[$*]'
	touch $@

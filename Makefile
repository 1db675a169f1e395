# Each target sets up what it needs in .venv. Choose the interpreter with PYTHON=python3.13.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
SOURCES := setup.cfg setup.py $(wildcard lsh_core/kernel/csrc/*)
CLUSTER := conf/cluster/cluster
KERNEL := $(wildcard lsh_core/kernel/csrc/*.c)
PYTHON_HEADERS = $(shell $(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("include"))')
COMPILE = gcc -std=c11 -shared -fPIC -Wall -Wextra -Wconversion -Werror -isystem $(PYTHON_HEADERS)
SANITISE := -O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all
SANITISED := build/sanitised/lsh_core
PYTEST_IF_LOADED := import os, sys, pytest; from lsh_core._native import __file__ as loaded; \
	os.path.samefile(loaded, sys.argv[1]) or sys.exit("the wrong kernel was loaded: " + loaded); \
	sys.exit(pytest.main(sys.argv[2:]))
FUZZ_SECONDS ?= 180
NEWER ?= 3.14
NEWER_HOME = build/python$(NEWER)

.PHONY: demo test test-newer lint check-kernel fuzz
.PHONY: test-install test-browser test-hadoop hadoop-up hadoop-down bench clean

demo: .venv/has-mrlsh
	$(BIN)/mrlsh pairs data/news.jsonl

test: .venv/has-test
	$(BIN)/pytest -q -n auto

# The tests on a Python that Debian's stable release lacks: make test-newer NEWER=3.15
test-newer: $(NEWER_HOME)/has-test
	$(NEWER_HOME)/venv/bin/pytest -q -n auto

$(NEWER_HOME)/has-test: $(SOURCES) | $(NEWER_HOME)/venv
	$(NEWER_HOME)/venv/bin/python -m pip install --quiet --disable-pip-version-check -e '.[test]'
	touch $@

$(NEWER_HOME)/venv:
	.ci/unpack-python $(NEWER) $(NEWER_HOME)/root
	$(NEWER_HOME)/root/usr/bin/python$(NEWER) -m venv $@

# mypy and import-linter cannot follow setup.cfg's package_dir, so they are shown jobs/ under its import name.
lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/typed && ln -sfn ../../jobs build/typed/mrlsh
	MYPYPATH=build/typed $(BIN)/mypy -p mrlsh -p lsh_core
	PYTHONPATH=build/typed $(BIN)/lint-imports --no-cache

# The tests run on a copy of the package, in the process that has checked which kernel it loaded.
# Python's own allocator would hide overruns, and Python does not free everything at exit.
# The sweeps of every code point are left out: they are nearly all Python, which is slow here.
check-kernel: .venv/has-test
	rm -rf $(SANITISED) && mkdir -p $(SANITISED)
	cp -R lsh_core/*.py lsh_core/families lsh_core/kernel lsh_core/text $(SANITISED)
	$(COMPILE) -O3 $(KERNEL) -o build/sanitised/optimised.so
	$(COMPILE) $(SANITISE) $(KERNEL) -o $(SANITISED)/_native.abi3.so
	LD_PRELOAD=$$(gcc -print-file-name=libasan.so) ASAN_OPTIONS=detect_leaks=0:malloc_context_size=2 \
	UBSAN_OPTIONS=print_stacktrace=1 PYTHONMALLOC=malloc PYTHONPATH=build/sanitised \
	$(BIN)/python -P -c '$(PYTEST_IF_LOADED)' $(SANITISED)/_native.abi3.so \
		-q --capture=sys -k "not every_code_point" \
		tests/lsh_core/kernel $(patsubst %,tests/lsh_core/test_%.py,text signs ragged numbering candidates)

# Tracing comparisons only slows code that compares hashes.
# To repeat a finding: build/fuzz/fuzz build/fuzz/crash-...
fuzz:
	mkdir -p build/fuzz/corpus
	clang -std=c11 -Wall -Wextra -Werror $(SANITISE) -fsanitize=fuzzer \
		-fno-sanitize-coverage=trace-cmp -Ilsh_core/kernel/csrc \
		tests/lsh_core/kernel/fuzz.c $(filter-out %/module.c,$(KERNEL)) -o build/fuzz/fuzz
	build/fuzz/fuzz -max_total_time=$(FUZZ_SECONDS) -max_len=1024 -len_control=0 -timeout=20 \
		-verbosity=0 -print_final_stats=1 -artifact_prefix=build/fuzz/ build/fuzz/corpus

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
# Compiled first, as an ordinary install is.
bench: .venv/has-all
	$(BIN)/python -m compileall -q jobs lsh_core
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

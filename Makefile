PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: install figures test test-oldest test-latest test-cluster lint bench

figures: $(INSTALLED)
	$(BIN)/snakemake --cores all

install: $(INSTALLED)

test: $(INSTALLED)
	$(BIN)/pytest -n auto --maxprocesses 4

test-oldest test-latest:
	bash .ci/test-versions $(@:test-%=%)

test-cluster: $(INSTALLED)
	bash tests/with-slurm.sh $(BIN)/pytest -m cluster

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

bench: $(INSTALLED)
	$(BIN)/python benchmarks/run.py

$(INSTALLED): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[workflow,cluster,dev]'
	$(BIN)/python -m compileall -q src
	touch $@

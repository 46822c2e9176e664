PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
QUICK_TESTS := tests/ensembles tests/solvers/test_solve.py tests/solvers/test_solvers.py tests/io/test_files.py \
	tests/experiments/test_config.py tests/experiments/test_statistics.py tests/releases/test_released_surface.py
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: install figures test test-oldest test-latest test-cluster test-quick lint bench docs schema

figures: $(INSTALLED)
	$(BIN)/snakemake --cores all

install: $(INSTALLED)

test: $(INSTALLED)
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

test-quick: $(INSTALLED)
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal $(QUICK_TESTS)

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

schema: $(INSTALLED)
	$(BIN)/python -m swamp.experiments.config.json_schema > config/schema.json
	$(BIN)/python -m swamp.experiments.config.reference > config/keys.md

docs: $(INSTALLED)
	$(BIN)/python docs/site/build.py
	@echo "Open build/site/index.html"

bench: $(INSTALLED)
	$(BIN)/python benchmarks/run.py

$(INSTALLED): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[workflow,cluster,dev,docs]'
	$(BIN)/python -m compileall -q src
	touch $@

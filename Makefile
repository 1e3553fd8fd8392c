# Each target makes the virtual environment that it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)-lowest
# These few tests reach every library that the product uses.
SMOKE := tests/test_smoke.py tests/promises/test_files.py tests/spec/test_yaml_reader.py

.PHONY: demo test test-slow test-lowest lint bench paper paper-quick

demo: $(VENV)/has-core
	mkdir -p runs/demo
	$(BIN)/circuitsim example > runs/demo/config.yaml
	$(BIN)/circuitsim run runs/demo/config.yaml -o runs/demo/results.h5
	$(BIN)/circuitsim fit-z runs/demo/results.h5
	$(BIN)/circuitsim plot runs/demo/results.h5 -o runs/demo/figure.png

test: $(VENV)/has-test
	$(BIN)/pytest --numprocesses 2 --dist loadgroup -m "not slow" $(ARGS)

test-slow: $(VENV)/has-test
	$(BIN)/pytest --numprocesses 2 --dist loadgroup -m slow $(ARGS)

# On the lowest version of each library that pyproject.toml allows.
test-lowest: $(LOWEST)/has-lowest
	$(LOWEST)/bin/pytest $(SMOKE) $(ARGS)

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/has-bench
	$(BIN)/python -m scripts.bench $(ARGS)

paper: $(VENV)/has-core
	$(BIN)/python scripts/paper.py $(ARGS)

paper-quick: $(VENV)/has-core
	$(BIN)/python scripts/paper.py --quick $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(LOWEST)/has-lowest: pyproject.toml scripts/lowest.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python scripts/lowest.py > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/python -m pip install --quiet --no-compile --requirement $(LOWEST)/lowest.txt \
		--editable . pytest hypothesis
	touch $@

$(VENV)/has-core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	touch $@

$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[$*]'
	touch $@

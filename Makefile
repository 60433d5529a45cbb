# Needs only Python 3.11+ and make. Everything is installed into $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# pip would byte-compile the libraries' own tests too. Python can do without a file that fails here.
INSTALL = $(BIN)/python -m pip install --no-compile
BYTE_COMPILE = $(BIN)/python -m compileall -qq -j 0 -x /tests/ $(VENV)/lib matrls_core app || true

.PHONY: run notebooks test test-slow test-windows lint bench clean

run: $(VENV)/.app
	$(BIN)/matrls $(ARGS)

notebooks: $(VENV)/.notebooks
	$(BIN)/jupyter lab notebooks $(ARGS)

# Browser tests often wait, so three workers keep two cores busy.
PYTEST = OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 3 --dist loadfile --no-loadscope-reorder

test: $(VENV)/.test
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: $(VENV)/.test
	$(PYTEST) -m slow $(ARGS)

test-windows: $(VENV)/.test
	$(BIN)/python -m pytest -v -s tests/windows/check_wheel.py $(ARGS)

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf $(VENV) build dist

# The pip that comes with Python 3.11 takes nearly twice as long to install all this.
$(BIN)/python:
	$(PYTHON) -m venv --upgrade-deps $(VENV)

$(VENV)/.app: pyproject.toml | $(BIN)/python
	$(INSTALL) -e .
	$(BYTE_COMPILE)
	touch $@

$(VENV)/.test $(VENV)/.bench $(VENV)/.notebooks: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(INSTALL) -e ".[$*]"
	$(BYTE_COMPILE)
	touch $@

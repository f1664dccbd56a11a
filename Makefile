PYTHON ?= python3
BIN := .venv/bin
FLOORS := $(CURDIR)/.venv/floors

.PHONY: run test lint gate bench targets validate wheel-check floors pictures key-tables

run: .venv/.base  ## Simulate the example tower
	$(BIN)/yieldengine run tower150

test: .venv/.dev  ## The test suite; those on real data need YIELDENGINE_DATA
	$(BIN)/pytest -q

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

gate: .venv/.dev  ## Fail on a slowdown or a moved reference yield, then show that both would be caught
	$(BIN)/python -m benchmarks.gate
	$(BIN)/python -m benchmarks.gate --prove

bench: .venv/.dev  ## The gate's workloads under pytest-benchmark
	$(BIN)/pytest -q benchmarks

targets: .venv/.dev  ## Speed and memory beside SAM; SUITES="tower" picks some
	$(BIN)/python -m benchmarks.targets $(SUITES)

validate: .venv/.dev  ## Whole years beside SAM's
	$(BIN)/pytest -q -s -m slow

wheel-check: .venv/.dev  ## Build a wheel, then run the example and check a user's types against it, outside the checkout
	scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && \
	$(BIN)/pip install -q --no-deps --target "$$scratch/site" . && cd "$$scratch" && \
	PYTHONPATH=site $(CURDIR)/$(BIN)/python -c 'import yieldengine.case.files as f; assert "site" in f.EXAMPLES.parts' && \
	PYTHONPATH=site $(CURDIR)/$(BIN)/python -m yieldengine run tower150 --json | grep net_mwh && \
	PYTHONPATH=site $(CURDIR)/$(BIN)/python -c 'import yieldengine as ye; [getattr(ye, name) for name in ye.__all__]' && \
	cp "$(CURDIR)/tests/wheel/user_script.py" . && \
	PYTHONPATH="$$scratch/site" $(CURDIR)/$(BIN)/mypy --strict user_script.py

pictures: .venv/.dev  ## Follow the tutorial, print its output, and remake its pictures and figures
	$(BIN)/python -m tests.docs.pictures

key-tables: .venv/.dev  ## Rewrite the manual's tables of keys from the schema
	$(BIN)/python -m tests.docs.key_tables

# Every warning is an error, but for what other libraries deprecate or leave open among themselves.
FLOOR_WARNINGS := error default::DeprecationWarning default::ResourceWarning error:::yieldengine

floors:  ## Build and test on the lowest release of every dependency; TESTS="tests/cli" picks some
	$(PYTHON) -m venv --clear "$(FLOORS)"
	"$(FLOORS)/bin/python" tests/docs/floors.py > "$(FLOORS)/pins.txt"
	"$(FLOORS)/bin/pip" install -q uv
	"$(FLOORS)/bin/uv" pip install -q --python "$(FLOORS)" -r "$(FLOORS)/pins.txt" editables
	"$(FLOORS)/bin/uv" pip install -q --python "$(FLOORS)" --no-deps --no-build-isolation -e .
	YIELDENGINE_CACHE="$(FLOORS)-kernels" "$(FLOORS)/bin/pytest" -q \
	  -o "filterwarnings=$$(printf '%s\n' $(FLOOR_WARNINGS))" $(TESTS)

.venv/.base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/.dev: .venv/.base
	$(BIN)/pip install -q -e '.[dev,bench,cluster]'
	touch $@

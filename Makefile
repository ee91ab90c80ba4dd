PYTHON ?= python3
BIN := .venv/bin
export AWS_EC2_METADATA_DISABLED := true

.PHONY: demo test slow docs wheel

demo: .venv/.core
	$(BIN)/tsp-encodings vqe poland8 --budget 50000 --device lightning.qubit --out out/demo/factoradic
	$(BIN)/tsp-encodings vqe africa15 --encoding insertion --budget 50000 --out out/demo/insertion

test: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n 2 -m "not slow"

slow: .venv/.dev
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n 2 -m slow

# Builds the manual into build/site. A broken link or docstring is an error.
docs: .venv/.dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

# Installs the wheel, with only what it asks for, far from the checkout, and runs it there.
wheel:
	rm -rf build/lib
	away=$$(mktemp -d) && trap 'rm -rf "$$away"' EXIT && $(PYTHON) -m venv "$$away/env" \
	&& "$$away/env/bin/pip" wheel -q --no-deps --wheel-dir "$$away" . && cd "$$away" \
	&& env/bin/pip install -q --no-compile *.whl \
	&& env/bin/tsp-encodings vqe africa15 --encoding edges --budget 5000 --out run \
	&& env/bin/tsp-encodings qaoa europe4 --levels 1 --device tsp.noisy

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

# Braket's SDK holds cloudpickle at 2.2.1, which later releases of Dask refuse.
.venv/.dev: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev,qiskit,braket,cirq,ionq,cluster]" "distributed==2024.8.0"
	touch $@ .venv/.core

PYTHON ?= python3
BIN := .venv/bin
export AWS_EC2_METADATA_DISABLED := true

.PHONY: demo quick test slow docs wheel lowest

demo: .venv/.core
	@echo "1. VQE searches for the shortest tour of 15 cities."
	$(BIN)/tsp-encodings vqe africa15 --encoding insertion --budget 50000 --out out/demo/vqe
	@echo "Look at the first table: the best VQE shot is the optimum, and the best random tour is"
	@echo "a third longer. Classical annealing finds the optimum too."
	@echo
	@echo "2. QAOA makes the shortest tour of 6 cities likely."
	$(BIN)/tsp-encodings qaoa europe6 --encoding hobo-compact --mixer grover --out out/demo/qaoa
	@echo "Look at P(optimal) in the second table: the final state beside uniform tours, which"
	@echo "are guesses."
	@echo
	@echo "Open out/demo/vqe/result.png and out/demo/qaoa/result.png. Then try:"
	@echo "  source .venv/bin/activate"
	@echo "  tsp-encodings compare random:5:0 --encodings hobo-compact,insertion --mixer grover"
	@echo "The tutorials begin with docs/tutorials/1-hamiltonian.md."

# Tests from all over the package that compile few kernels, and need no hardware plugin.
QUICK := tests/test_layout.py tests/test_public_names.py tests/problems/test_problem.py \
	tests/problems/test_misreads.py tests/encodings/test_formulas.py \
	tests/circuits/test_entangling.py tests/shots/test_interval_formulas.py \
	tests/simulators/test_density.py tests/algorithms/test_qaoa.py tests/results/test_top_tours.py \
	tests/studies/test_released.py tests/plots/test_plots.py \
	tests/studies/test_paid_runs.py::test_no_constant_of_a_method_changes_unnoticed

quick: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n 2 -m "not slow" $(QUICK)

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

# Installs the lowest versions that setup.cfg allows, with uv and the extra qiskit, and runs the jobs.
lowest:
	away=$$(mktemp -d) && trap 'rm -rf "$$away"' EXIT && $(PYTHON) -m venv "$$away/env" \
	&& "$$away/env/bin/pip" install -q uv \
	&& "$$away/env/bin/uv" pip install -q -p "$$away/env" --resolution lowest-direct ".[qiskit]" \
	&& cd "$$away" \
	&& env/bin/tsp-encodings vqe europe6 --encoding insertion --budget 5000 --out vqe \
	&& env/bin/tsp-encodings vqe europe4 --optimizer adam --budget 5000 --device qiskit.aer \
	&& env/bin/tsp-encodings qaoa europe4 --levels 1 --device tsp.noisy --coupling line --out qaoa \
	&& env/bin/tsp-encodings score qaoa/result.json qaoa/result.json \
	&& env/bin/tsp-encodings compare europe4 --seeds 2 --workers 2 --out compare \
	&& env/bin/tsp-encodings feasibility europe4 --levels 2 --out curves \
	&& env/bin/tsp-encodings resources --cities 4 --out resources \
	&& env/bin/tsp-encodings compare --help > /dev/null

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

# Without any plugin, so that `make quick` installs little.
.venv/.test: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[test]"
	touch $@ .venv/.core

# Braket's SDK holds cloudpickle at 2.2.1, which later releases of Dask refuse.
.venv/.dev: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev,qiskit,braket,cirq,ionq,cluster]" "distributed==2024.8.0"
	touch $@ .venv/.test .venv/.core

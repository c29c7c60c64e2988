# Every target sets up what it needs in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
OUT ?= build
BIN := $(VENV)/bin
READY := $(VENV)/.ready

.PHONY: book pdf test lint test-install bench constraints clean

book: $(READY)
	$(BIN)/polling book --out "$(OUT)"

pdf: $(READY)
	$(BIN)/polling book --out "$(OUT)" --pdf

test: lint
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1 \
		$(BIN)/pytest --numprocesses auto --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Installs the package into new environments and builds the book there; runs released notebooks.
# Then runs the main commands on the lowest versions that pyproject.toml allows.
test-install: book
	POLLING_BOOK="$(abspath $(OUT))" $(BIN)/pytest -m install --numprocesses auto --dist loadgroup

# The peers get an environment of their own, because line-solver needs an older pandas.
bench:
	test -x $(VENV)-bench/bin/pip || $(PYTHON) -m venv $(VENV)-bench
	grep -v '^pandas' constraints.txt > $(VENV)-bench/constraints.txt
	$(VENV)-bench/bin/python -m pip install --quiet -c $(VENV)-bench/constraints.txt -e ".[bench]"
	env -u PYTHONDONTWRITEBYTECODE $(VENV)-bench/bin/python -m benchmarks $(BENCHMARKS)

constraints: $(READY)
	$(BIN)/uv pip compile pyproject.toml --extra dev --extra cluster --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file constraints.txt

clean:
	rm -rf build dist .mypy_cache .ruff_cache .pytest_cache .import_linter_cache

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	@echo "Installing the dependencies into $(VENV); this takes a few minutes."
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev,cluster]"
	touch $@

PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
LAST_RELEASE := f17d55d
QUICK_TESTS := tests/models tests/readers tests/study tests/tasks/test_declarations.py
# Without bytecode, each of the many processes that the tests start would compile the package again.
KEEPS_NO_BYTECODE := $(PYTHONDONTWRITEBYTECODE)
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test quick setup lint docs bench constraints

demo: setup  ## Write a study of made-up issuers to climrisk-demo/, and run it
	@$(BIN)/climrisk demo climrisk-demo

test: setup  ## Run every test
	$(BIN)/pytest -n 2 --dist loadgroup --no-loadscope-reorder $(PYTEST_ARGS)

quick: setup  ## Run the tests that need no whole study, for the inner loop
	$(BIN)/pytest -n 2 --dist loadgroup --quiet -m "not slow" $(QUICK_TESTS) $(PYTEST_ARGS)

lint: setup  ## Check style, types and the import rule
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	.ci/typecheck
	.ci/imports

docs: setup  ## Regenerate the manual's reference pages from the code
	$(BIN)/python docs/generate.py

bench: setup .venv/peers .venv/release  ## Time the engines and the whole pipeline
	CLIMRISK_BENCH_PEERS=.venv/peers CLIMRISK_BENCH_RELEASE=.venv/release $(BIN)/python benchmarks/run.py $(BENCH_ARGS)

constraints:  ## Pin the installed versions, by name alone
	$(BIN)/pip list --format freeze --exclude climrisk --exclude pip > constraints.txt

# The benchmark's peer stays out of the product's environment.
.venv/peers: | setup
	$(BIN)/pip install --quiet --no-deps --target $@ merton==1.0.2 array-api-compat joblib platformdirs structlog tomli-w

# The last release, which first runs are measured against.
.venv/release: | setup
	$(BIN)/pip install --quiet --no-deps --target $@ 'git+file://$(CURDIR)@$(LAST_RELEASE)'

setup: .venv/.installed

# Where PYTHONDONTWRITEBYTECODE is set, Prefect would be compiled again at every start, so all is compiled here.
# Some dependencies ship templates that do not compile, and that nothing imports.
.venv/.installed: pyproject.toml constraints.txt
	@echo "Installing climrisk into .venv. This takes about two minutes, once." >&2
	@$(PYTHON) -m venv .venv
	@$(BIN)/pip install --quiet --quiet --no-compile --constraint constraints.txt --editable '.[dask,dev]'
ifneq ($(KEEPS_NO_BYTECODE),)
	@$(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests?/' .venv/lib src flows tasks sql expectations || true
endif
	@touch $@

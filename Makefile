# On Windows, make needs a POSIX shell such as Git Bash. docs/install.md shows how to do without.
ifeq ($(OS),Windows_NT)
PYTHON ?= python
PROGRAMS := Scripts
EXE := .exe
else
PYTHON ?= python3
PROGRAMS := bin
endif
SEED ?= 1
BIN := .venv/$(PROGRAMS)
OLDEST := .venv-oldest/$(PROGRAMS)
INSTALL := PYTHON="$(PYTHON)" sh scripts/install.sh

.PHONY: demo test test-documents test-faults test-install test-oldest test-processors test-hosts test-r test-sge test-slow test-slurm audit bench reproduce docs

demo: .venv/installed
	$(BIN)/sizepower reproduce marin2012/table2a

test: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/python -m compileall -q engine
	$(BIN)/pytest -q -n 2 --dist loadgroup

test-documents: .venv/installed-dev
	bash tests/with-documents.sh $(BIN)/pytest -q -n 2 --dist loadgroup -m documents

test-r: .venv/installed-dev
	bash tests/with-r.sh $(BIN)/pytest -q -n 2 -m r

test-slow: .venv/installed-dev
	$(BIN)/pytest -q -n 2 --dist loadgroup -m slow

test-faults: .venv/installed-dev
	$(BIN)/pytest -q -m faults

test-install: .venv/installed-dev
	$(BIN)/pytest -q -n 2 -m install

# Kernels get a cache of their own, because two versions of numba overwrite each other's.
# uv writes no bytecode, so Python must. Old libraries warn about their newer dependencies.
test-oldest: .venv-oldest/installed
	NUMBA_CACHE_DIR="$(CURDIR)/.venv-oldest/cache" PYTHONDONTWRITEBYTECODE= \
		$(OLDEST)/pytest -q -n 2 --dist loadgroup --disable-warnings @tests/core.txt

# The kernels as an x86 processor with AVX2 alone runs them, and as one with no extension does.
KERNEL_TESTS := tests/numerics tests/families tests/models tests/procedures/goodness_of_fit
test-processors: .venv/installed-dev
	NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES=+avx,+avx2,+fma,+bmi,+bmi2,+f16c,+sse4.2,+popcnt \
		$(BIN)/pytest -q -n 2 --dist loadgroup $(KERNEL_TESTS)
	NUMBA_CPU_NAME=generic $(BIN)/pytest -q -n 2 --dist loadgroup $(KERNEL_TESTS)

# These tests mostly wait, so more of them run at once than there are cores.
test-slurm: .venv/installed-dev
	bash tests/with-slurm.sh $(BIN)/pytest -q -n 4 -m slurm

test-sge: .venv/installed-dev
	bash tests/with-sge.sh $(BIN)/pytest -q -n 2 -m sge

test-hosts: .venv/installed-dev
	bash tests/with-hosts.sh $(BIN)/pytest -q -n 3 -m hosts

audit: .venv/installed-dev
	$(BIN)/python -m audit --seed $(SEED) $(AUDIT)

bench: .venv/installed-dev
	$(BIN)/python benchmarks/all.py $(BENCH)

reproduce: .venv/installed
	$(BIN)/sizepower reproduce
	for page in results/*/comparison.md; do cp "$$page" "$$(dirname "$$page").md"; done

docs: .venv/installed-dev
	$(BIN)/python scripts/generate_docs.py
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build
	@echo "Open site/index.html in a browser."

# An environment whose Python has been removed is created again.
$(BIN)/python$(EXE) $(OLDEST)/python$(EXE): ;

.venv/installed: pyproject.toml $(BIN)/python$(EXE)
	@$(INSTALL) $(BIN) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml $(BIN)/python$(EXE)
	@$(INSTALL) $(BIN) --editable ".[dev]"
	@touch $@ .venv/installed

# It starts empty, because uv keeps any installed version that is allowed. ANTLR has no wheel.
.venv-oldest/installed: pyproject.toml $(OLDEST)/python$(EXE)
	@rm -rf .venv-oldest
	@$(INSTALL) $(OLDEST) uv pytest pytest-xdist
	$(OLDEST)/uv pip install --quiet --python $(OLDEST)/python$(EXE) --resolution lowest-direct \
		--only-binary :all: --no-binary sizepower,antlr4-python3-runtime --editable ".[cluster]"
	@touch $@

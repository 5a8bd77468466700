PYTHON ?= python3
SEED ?= 1
BIN := .venv/bin
IS_RECENT := -c 'import sys; sys.exit(sys.version_info < (3, 11))'

# A .venv that an older Python left behind is made again.
define MAKE_VENV
@test -x $(BIN)/pip && $(BIN)/python $(IS_RECENT) || { \
	$(PYTHON) $(IS_RECENT) || { echo "This needs Python 3.11 or later: try make PYTHON=python3.12" >&2; exit 1; }; \
	$(PYTHON) -m venv --clear .venv; }
endef

.PHONY: demo test test-documents test-faults test-install test-slurm audit bench reproduce docs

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
	bash tests/with-documents.sh $(BIN)/pytest -q -m documents

test-faults: .venv/installed-dev
	$(BIN)/pytest -q -m faults

test-install: .venv/installed-dev
	$(BIN)/pytest -q -m install

test-slurm: .venv/installed-dev
	bash tests/with-slurm.sh $(BIN)/pytest -q -m slurm

audit: .venv/installed-dev
	$(BIN)/python -m audit --seed $(SEED) $(AUDIT)

bench: .venv/installed-dev
	$(BIN)/python benchmarks/all.py

reproduce: .venv/installed
	$(BIN)/sizepower reproduce
	for page in results/*/comparison.md; do cp "$$page" "$$(dirname "$$page").md"; done

docs: .venv/installed-dev
	$(BIN)/python scripts/generate_docs.py
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build
	@echo "Open site/index.html in a browser."

.venv/installed: pyproject.toml
	$(MAKE_VENV)
	@echo "Installing sizepower into .venv, which takes a minute or two."
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml
	$(MAKE_VENV)
	@echo "Installing sizepower and its test tools into .venv, which takes a minute or two."
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed

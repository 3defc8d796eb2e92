# Each target installs what it needs into .venv, at the versions in requirements.txt.
PYTHON ?= python3
PROFILE ?= paper
PORT ?= 8000
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
# Wheels only, since building Numba or Arrow from source takes long and seldom succeeds.
WHEELS := --quiet --only-binary :all:
PIP := $(BIN)/python -m pip
UV := $(BIN)/python -m uv pip
# Modules are compiled as they are first imported, and most never are.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: book site serve test test-lowest lint lab reproduce benchmarks
.DELETE_ON_ERROR:

book: $(VENV)/has-book
	$(BIN)/dmeands book --profile $(PROFILE)

# The book, with the Python that runs in its page "Try it". Only these two targets need npm.
site: book
	$(BIN)/python book/serve.py --no-server

serve: book
	$(BIN)/python book/serve.py --port $(PORT)

test: $(VENV)/has-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

# The library's tests, on the oldest versions that pyproject.toml allows.
test-lowest: $(VENV)/has-dev
	$(BIN)/python -m uv venv --quiet --clear build/lowest --python $(VENV)
	$(UV) install $(WHEELS) --python build/lowest --resolution lowest-direct --editable ".[dev]"
	build/lowest/$(notdir $(BIN))/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: $(VENV)/has-lab
	$(BIN)/jupyter-lab --ServerApp.root_dir=. notebooks/playground.ipynb

reproduce: $(VENV)/has-book
	$(BIN)/dmeands reproduce

benchmarks: $(VENV)/has-benchmarks
	@for script in $(filter-out %/timing.py,$(wildcard benchmarks/*.py)); do \
		echo "== $$script"; $(BIN)/python $$script || failed=1; \
	done; test -z "$$failed"

# The stem names an extra of pyproject.toml. uv is far quicker than pip, but does not read pip's
# settings, so it stands aside where they name another index.
$(VENV)/has-%: $(VENV)/pins.txt pyproject.toml
	@echo "Installing dmeands[$*] into $(VENV)"
	@{ ! $(PIP) config list | grep -Eq '[.](index-url|no-index)=' && \
		{ $(UV) --help >/dev/null || $(PIP) install $(WHEELS) uv --constraint $<; } && \
		$(UV) install $(WHEELS) --python $(VENV) --editable ".[$*]" --constraint $<; } 2>/dev/null || \
	$(PIP) install $(WHEELS) --no-compile --editable ".[$*]" --constraint $< || { \
		echo "The tested versions could not be installed here; trying others that have wheels."; \
		$(PIP) install $(WHEELS) --no-compile --editable ".[$*]"; } || { \
		echo "Either the network is down, or a dependency has no wheel for this Python and machine."; \
		echo "Delete $(VENV), and name another Python, as in make PYTHON=python3.12."; \
		echo "On Windows for ARM, name a Python for x86-64, which Windows emulates."; \
		exit 1; }
	@touch $@ $(VENV)/has-book  # Every extra that make installs holds the book's.

$(VENV)/pins.txt: requirements.txt
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11))" || \
		{ echo "Python 3.11 or later is needed: name one, as in make PYTHON=python3.12"; exit 1; }
	test -f $(VENV)/pins.txt || $(PYTHON) -m venv $(VENV)
	grep == $< > $@

# Each target installs what it needs into .venv. To choose the interpreter: make run PYTHON=python3.13

ifeq ($(OS),Windows_NT)
PYTHON ?= python
SCRIPTS := Scripts
else
PYTHON ?= python3
SCRIPTS := bin
endif

BIN := .venv/$(SCRIPTS)
TYPED := engine pages app.py $(wildcard benchmarks/*.py)
PIP := "$(BIN)/python" -m pip --disable-pip-version-check
STAMP = "$(BIN)/python" -c "import pathlib; pathlib.Path('$@').touch()"

.PHONY: run test lint bench
.NOTPARALLEL:

# ARGS go to the command: make run ARGS="grid.m --port 8600", make test ARGS="-k layout"
run: .venv/run.stamp
	"$(BIN)/nodalis" serve $(ARGS)

test: .venv/test.stamp .venv/pandapower.stamp
	"$(BIN)/python" -m pytest $(ARGS)

bench: .venv/bench.stamp .venv/pandapower.stamp
	"$(BIN)/python" -m benchmarks $(ARGS)

# The benchmarks import packages of the test extra.
lint: .venv/test.stamp .venv/lint.stamp
	"$(BIN)/python" -m ruff check .
	"$(BIN)/python" -m ruff format --check .
	"$(BIN)/python" -m mypy --strict $(TYPED)

.venv/created.stamp:
	@$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit('Nodalis needs Python 3.11 or later. Name one, as in: make run PYTHON=python3.13')"
	$(PYTHON) -m venv .venv
	@$(STAMP)

.venv/run.stamp: pyproject.toml requirements.txt .venv/created.stamp
	$(PIP) install -r requirements.txt
	@$(STAMP)

.venv/test.stamp .venv/lint.stamp .venv/bench.stamp: .venv/%.stamp: pyproject.toml .venv/created.stamp
	$(PIP) install -e ".[$*]"
	@$(STAMP)

# The import tests and the benchmark use pandapower, which needs pandas 2 and so cannot share Nodalis's environment.
.venv/pandapower.stamp: .venv/created.stamp
	"$(BIN)/python" -m venv .venv/pandapower
	".venv/pandapower/$(SCRIPTS)/python" -m pip --disable-pip-version-check install "pandapower>=3.5"
	@$(STAMP)

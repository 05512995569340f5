PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --constraints requirements.txt

# uv installs no bytecode. Unless Python may cache it, every server and worker compiles Gradio or SciPy anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run install test lint browser warm bench requirements

run: install
	$(BIN)/inpaint serve $(ARGS)

install: .venv/installed

test: .venv/installed-dev
	$(MAKE) --no-print-directory --jobs=3 lint browser warm
	$(BIN)/pytest --numprocesses=2 $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

browser: .venv/installed-dev
	@sh .ci/find-chromium $(BIN)

# Compiles the kernels once, where each process of the tests would. It must not import Gradio, which rewrites
# the stubs that mypy is reading.
warm: .venv/installed-dev
	$(BIN)/python -c 'from inpaint.pipeline.warming import warm_up; warm_up()'

bench: install
	$(INSTALL) --editable ".[bench]"
	$(BIN)/python -m benchmarks.default $(ARGS)

# Rewrites the pinned sets from pyproject.toml. ARGS=--upgrade moves them to newer releases.
PIN := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-annotate \
	--custom-compile-command "make requirements" pyproject.toml
requirements: $(BIN)/uv
	$(PIN) --output-file requirements.txt $(ARGS)
	$(PIN) --extra dev --extra cluster --constraints requirements.txt --output-file requirements-dev.txt $(ARGS)

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "inpaint needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

.venv/installed: pyproject.toml requirements.txt | $(BIN)/uv
	$(INSTALL) --editable .
	touch $@

.venv/installed-dev: pyproject.toml requirements.txt requirements-dev.txt | $(BIN)/uv
	$(INSTALL) --constraints requirements-dev.txt --editable ".[dev,cluster]"
	touch $@

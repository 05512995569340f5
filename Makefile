PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --constraints requirements.txt

# uv installs no bytecode. Unless Python may cache it, every server and worker compiles Gradio or SciPy anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run install test lint lint-scripts check-image browser system-browser warm bench requirements

run: install
	$(BIN)/inpaint precompile
	$(BIN)/python app.py $(ARGS)

install: .venv/installed

# Three processes for two cores, as those with a browser often wait.
test:
	$(MAKE) --no-print-directory --jobs=3 browser lint lint-scripts warm
	$(BIN)/pytest --numprocesses=3 $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Biome and TypeScript are for development only: the scripts are served as they are written.
WITH_NODE := PATH="$$PATH:$(CURDIR)/$(BIN)"
lint-scripts: node_modules/.installed
	$(WITH_NODE) node_modules/.bin/biome ci --error-on-warnings --colors=off
	$(WITH_NODE) node_modules/.bin/tsc

# It follows the other installs, as two cannot use apt-get or the environment at once.
node_modules/.installed: package.json package-lock.json | system-browser .venv/installed-dev
	@sh .ci/find-node $(BIN)
	$(WITH_NODE) npm ci --silent
	touch $@

check-image:
	.ci/check-image

browser: system-browser .venv/installed-dev
	@sh .ci/find-chromium $(BIN)

# This is the longest step before the tests, and need not wait for the environment.
system-browser:
	@sh .ci/find-chromium

# Compiles the kernels once, where each process of the tests would. It must not import Gradio, which rewrites
# the stubs that mypy is reading.
warm: .venv/installed-dev
	$(BIN)/inpaint precompile

bench: install
	$(INSTALL) --editable ".[bench]"
	@# OpenCV's two builds are one module, so the one with the peers must be written last.
	$(INSTALL) --reinstall-package opencv-contrib-python-headless opencv-contrib-python-headless
	$(BIN)/python -m benchmarks.default $(ARGS)

# Rewrites the pinned sets from pyproject.toml, and checks that each platform has a wheel for every pin.
# ARGS=--upgrade moves them to newer releases.
PLATFORMS := x86_64-manylinux_2_28 aarch64-manylinux_2_28 x86_64-pc-windows-msvc x86_64-apple-darwin \
	aarch64-apple-darwin
PIN := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-annotate \
	--custom-compile-command "make requirements" pyproject.toml
requirements: $(BIN)/uv
	$(PIN) --output-file requirements.txt $(ARGS)
	$(PIN) --extra dev --extra cluster --constraints requirements.txt --output-file requirements-dev.txt $(ARGS)
	for platform in $(PLATFORMS); do for python in 3.11 3.13; do \
		MACOSX_DEPLOYMENT_TARGET=14.0 $(BIN)/uv pip compile --quiet --only-binary :all: \
			--python-platform $$platform --python-version $$python requirements.txt >/dev/null || exit; \
	done; done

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

PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: run test lint install

run: install  ## The whole pipeline on the simulated example.
	@$(BIN)/mudik run example

test: .venv/.test
	$(BIN)/python -m pytest -n 2 --dist loadfile

lint: .venv/.lint
	.ci/lint

install: .venv/.installed

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("mudik needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

# The forecast compiles the numerical kernels, which are cached from then on.
.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv, which takes a few minutes the first time."
	@$(INSTALL) --editable .
	@$(BIN)/mudik forecast example > /dev/null
	@touch $@

.venv/.test .venv/.lint: .venv/.%: .venv/.installed
	@$(INSTALL) --editable '.[$*]'
	@touch $@

PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
UV := $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -c constraints.txt
# uv is several times as fast. pip steps in where only it is set up to reach the packages.
install_editable = $(UV) --editable '$(1)' || $(PIP) --editable '$(1)'

.PHONY: run test quick lint install

run: install  ## The whole pipeline on the simulated example.
	@$(BIN)/mudik run example

test: .venv/.test
	$(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder

quick: .venv/.test  ## The tests that start no server.
	$(BIN)/python -m pytest -n 2 --dist loadfile -m "not slow"

lint: .venv/.lint
	.ci/lint

install: .venv/.installed

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("mudik needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

# The forecast compiles the numerical kernels, which are cached from then on.
.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv, which takes a minute or two the first time."
	@$(PIP) uv
	@$(call install_editable,.)
	@$(BIN)/python -m compileall -q mudik flows tasks schemas
	@$(BIN)/mudik forecast example > /dev/null
	@touch $@

.venv/.test .venv/.lint: .venv/.%: .venv/.installed
	@$(call install_editable,.[$*])
	@touch $@

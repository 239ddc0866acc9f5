PYTHON ?= python3
VENV ?= .venv
SOURCES := $(shell find fsm mpi_jobs psi -type f -not -path '*/__pycache__/*') meson.build meson.options pyproject.toml

.PHONY: demo test lint install clean

demo: install
	$(VENV)/bin/fsm mine fsm/data/example.lg --support 20

test: install $(VENV)/.test-tools
	PATH="$(abspath $(VENV))/bin:$$PATH" pytest -n auto $(TESTS)

lint: $(VENV)/.lint-tools
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	PATH="$(abspath $(VENV))/bin:$$PATH" cython-lint $(filter %.pyx %.pxd,$(SOURCES))
	$(VENV)/bin/mypy

install: $(VENV)/.installed

$(VENV)/.build-tools:
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet 'meson-python>=0.17' 'Cython>=3.1' ninja
	touch $@

# A real install, because an editable one checks the build at every start. The build folder makes the next one quick.
PIP_INSTALL = PATH="$(abspath $(VENV))/bin:$$PATH" pip install --quiet --disable-pip-version-check --no-build-isolation \
	--config-settings=build-dir=build/release

$(VENV)/.installed: $(VENV)/.build-tools $(SOURCES)
	@echo "Building psimine; the first time takes a few minutes."
	$(PIP_INSTALL) .
	touch $@

$(VENV)/.test-tools: pyproject.toml | install
	$(PIP_INSTALL) '.[test,mpich]'
	touch $@

$(VENV)/.lint-tools: pyproject.toml | install
	$(PIP_INSTALL) '.[lint]'
	touch $@

clean:
	rm -rf $(VENV) build

PYTHON ?= python3
VENV ?= .venv
SOURCES := $(shell find fsm mpi_jobs psi tools -type f -not -path '*/__pycache__/*') meson.build meson.options pyproject.toml
PIP = PATH="$(abspath $(VENV))/bin:$$PATH" python tools/progress.py pip --verbose --disable-pip-version-check
# The build folder makes the next build quick.
FROM_CHECKOUT = --no-build-isolation --config-settings=build-dir=build/release

.PHONY: demo test lint install wheel clean

demo: install
	$(VENV)/bin/fsm discover fsm/data/example.lg
	$(VENV)/bin/fsm mine fsm/data/example.lg --support 20

test: install $(VENV)/.test-tools
	PATH="$(abspath $(VENV))/bin:$$PATH" pytest -n auto $(TESTS)

lint: $(VENV)/.lint-tools
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	PATH="$(abspath $(VENV))/bin:$$PATH" cython-lint $(filter %.pyx %.pxd,$(SOURCES))
	$(VENV)/bin/mypy

install: $(VENV)/.installed

# auditwheel checks which system libraries the extensions need, and tags the wheel for the Linuxes that have them.
wheel: $(VENV)/.wheel-tools
	rm -rf build/wheel
	@$(PIP) wheel $(FROM_CHECKOUT) --no-deps --wheel-dir build/wheel .
	PATH="$(abspath $(VENV))/bin:$$PATH" auditwheel repair --strip --wheel-dir dist build/wheel/*.whl

$(VENV)/.build-tools: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check 'meson-python>=0.17' 'Cython>=3.3' ninja
	@touch $@

$(VENV)/.wheel-tools: $(VENV)/.build-tools
	@$(PIP) install auditwheel patchelf
	@touch $@

# A real install, because an editable one checks the build at every start.
$(VENV)/.installed: $(VENV)/.build-tools $(SOURCES)
	@echo "Building psimine; the first time takes a minute or two."
	@$(PIP) install $(FROM_CHECKOUT) .
	@touch $@

$(VENV)/.test-tools: pyproject.toml | install
	@$(PIP) install $(FROM_CHECKOUT) '.[test,mpich]'
	@touch $@

$(VENV)/.lint-tools: pyproject.toml | install
	@$(PIP) install $(FROM_CHECKOUT) '.[lint]'
	@touch $@

clean:
	rm -rf $(VENV) build dist

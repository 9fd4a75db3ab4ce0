PYTHON ?= python3
VENV ?= .venv
HOST ?= 127.0.0.1
PORT ?= 8000
# CI also tests other versions than the pinned ones, each in a VENV of its own.
CONSTRAINTS ?= constraints.txt
# With "few", gpu-check leaves out the kernels that take minutes to compile.
GPU_CASES ?= all
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c $(CONSTRAINTS)

.PHONY: serve test test-thorough gpu-check gpu-compile lint bench tables power-study coverage soak

serve: $(VENV)/runtime
	$(BIN)/lifecarlo serve --host $(HOST) --port $(PORT)

test: $(VENV)/dev
	$(BIN)/python -m pytest -n auto --maxprocesses 8 --dist loadfile --no-loadscope-reorder $(ARGS)

# Every kernel compiled as in service, and many more samples in the statistical tests.
test-thorough:
	THOROUGH=1 $(MAKE) test

# XLA's GPU compiler needs no GPU. It is kept apart, so that nothing else finds a CUDA plugin.
# Then the CPU runs the kernels as they are written for a GPU.
gpu-check: gpu-compile
	JAX_PLATFORMS=cpu $(BIN)/python -m jaxcore.selfcheck --target gpu --seconds 1200

gpu-compile: $(VENV)/dev $(VENV)/gpu-compiler
	GPU_CHECK=$(GPU_CASES) JAX_PLATFORMS=cpu PYTHONPATH=$(VENV)/gpu-compiler \
		$(BIN)/python -m pytest -n auto --maxprocesses 8 tests/core/test_gpu_kernels.py $(ARGS)

lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/bench
	$(BIN)/python -m benchmarks $(ARGS)

tables: $(VENV)/runtime
	$(BIN)/python -m benchmarks.printed_tables

power-study: $(VENV)/runtime
	$(BIN)/python -m benchmarks.power_study

coverage: $(VENV)/runtime
	$(BIN)/python -m benchmarks.coverage $(ARGS)
	$(BIN)/python -m benchmarks.model_coverage $(ARGS)
	$(BIN)/python -m benchmarks.nested_levels $(ARGS)
	$(BIN)/python -m benchmarks.rank_coverage $(ARGS)
	$(BIN)/python -m benchmarks.degradation_coverage $(ARGS)
	$(BIN)/python -m benchmarks.verdicts $(ARGS)
	$(BIN)/python -m benchmarks.forecast_coverage $(ARGS)
	$(BIN)/python -m benchmarks.decisions $(ARGS)

soak: $(VENV)/dev
	$(BIN)/python -m benchmarks.soak $(ARGS)

# An environment that belongs to another Python, or no longer runs, is made again.
IDENTITY := -c 'import os, sys; print(sys.version_info[:2], os.path.realpath(sys.base_prefix))'
ifneq ($(shell $(PYTHON) $(IDENTITY)),$(shell $(BIN)/python $(IDENTITY) 2>/dev/null))
.PHONY: $(VENV)/pyvenv.cfg
endif

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit( \
		"Lifecarlo needs Python 3.11 or later. Name one, as in: make serve PYTHON=python3.12")'
	$(PYTHON) -m venv $(if $(wildcard $@),--clear) $(VENV)

$(VENV)/runtime: pyproject.toml $(CONSTRAINTS) $(VENV)/pyvenv.cfg
	$(INSTALL) -e .
	touch $@

$(VENV)/dev: pyproject.toml $(CONSTRAINTS) $(VENV)/pyvenv.cfg
	$(INSTALL) -e '.[dev]'
	touch $@ $(VENV)/runtime

$(VENV)/bench: $(VENV)/dev
	$(INSTALL) -e '.[bench]'
	touch $@

$(VENV)/gpu-compiler: $(CONSTRAINTS) $(VENV)/pyvenv.cfg
	$(INSTALL) --no-deps --upgrade --target $@ jax-cuda12-pjrt jax-cuda12-plugin \
		nvidia-cuda-nvcc-cu12 nvidia-cuda-runtime-cu12
	touch $@

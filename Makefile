PYTHON ?= python3
HOST ?= 127.0.0.1
PORT ?= 8000
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: serve test test-thorough gpu-check lint bench tables power-study coverage soak

serve: .venv/runtime
	$(BIN)/lifecarlo serve --host $(HOST) --port $(PORT)

test: .venv/dev
	$(BIN)/python -m pytest -n auto --maxprocesses 8 --dist loadfile --no-loadscope-reorder $(ARGS)

# Every kernel compiled as in service, and many more samples in the statistical tests.
test-thorough:
	THOROUGH=1 $(MAKE) test

# XLA's GPU compiler needs no GPU. It is kept apart, so that nothing else finds a CUDA plugin.
gpu-check: .venv/dev .venv/gpu-compiler
	GPU_CHECK=1 JAX_PLATFORMS=cpu PYTHONPATH=.venv/gpu-compiler \
		$(BIN)/python -m pytest -n auto --maxprocesses 8 tests/core/test_gpu_kernels.py $(ARGS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/dev
	$(BIN)/python -m benchmarks $(ARGS)

tables: .venv/runtime
	$(BIN)/python -m benchmarks.printed_tables

power-study: .venv/runtime
	$(BIN)/python -m benchmarks.power_study

coverage: .venv/runtime
	$(BIN)/python -m benchmarks.coverage $(ARGS)
	$(BIN)/python -m benchmarks.model_coverage $(ARGS)

soak: .venv/dev
	$(BIN)/python -m benchmarks.soak $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[dev]'
	touch $@ .venv/runtime

.venv/gpu-compiler: constraints.txt | $(BIN)/python
	$(INSTALL) --no-deps --upgrade --target $@ jax-cuda12-pjrt==0.10.2 jax-cuda12-plugin==0.10.2 \
		nvidia-cuda-nvcc-cu12==12.9.86 nvidia-cuda-runtime-cu12==12.9.79
	touch $@

"""Sets up JAX: its backend and its cache of compiled kernels."""

import logging
import os
import subprocess
import sys
from importlib import metadata

import jax

from jaxcore.runtime import KERNELS
from service.compute.kernel_store import KernelStore
from service.compute.private_directory import make_private_directory
from service.problems import StartError
from service.settings import Settings

VERSION = metadata.version("lifecarlo")
_CACHE_BYTES = 1 << 29
_log = logging.getLogger("lifecarlo")


def _check_xla_flags() -> None:
    """XLA ends the whole process on a flag that it does not know, so another one tries them."""
    if not os.environ.get("XLA_FLAGS", "").strip():
        return
    trial = subprocess.run(
        [sys.executable, "-c", "import jax; jax.devices()"],
        env=os.environ | {"JAX_PLATFORMS": "cpu"},
        capture_output=True,
        text=True,
        errors="replace",
    )
    if trial.returncode:
        said = [line.rpartition("] ")[2] for line in trial.stderr.splitlines() if "flag" in line]
        raise StartError(
            f"XLA_FLAGS: JAX {jax.__version__} cannot start with it "
            f"({said[-1].strip() if said else 'it gave no reason'}). "
            "Lifecarlo needs no flag, so correct it or unset it."
        )


def configure_jax(settings: Settings) -> None:
    _check_xla_flags()
    # Our own threads already fill the cores, and JAX's would only add a hand-over.
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    if settings.backend != "auto":
        jax.config.update("jax_platforms", settings.backend)
    KERNELS.capacity, KERNELS.quick = settings.max_kernels, settings.quick_compile
    cache = settings.cache_dir or settings.data_dir / "compiled"
    KERNELS.store = None
    # Whatever code is in the cache gets run, so nobody else may be able to write there.
    if settings.compilation_cache and make_private_directory(cache):
        KERNELS.store = KernelStore(cache, _CACHE_BYTES)
    elif settings.compilation_cache:
        _log.warning(
            "The compilation cache is off: %s is not a private directory. Let only this user "
            "write there, or name another in LIFECARLO_CACHE_DIR.",
            cache,
        )
    try:
        platform, fault = jax.local_devices()[0].platform, ""
    except (RuntimeError, AssertionError) as error:
        platform, fault = None, f" JAX said: {str(error) or type(error).__name__}"
    if platform is None or (settings.backend == "cuda" and platform == "cpu"):
        raise StartError(
            f"LIFECARLO_BACKEND is {settings.backend}, but JAX found no usable CUDA GPU. Install "
            "lifecarlo[cuda13] (driver 580 or later, and compute capability 7.5 or more) or "
            "lifecarlo[cuda12] (driver 525 or later; for a V100, with -c constraints.txt) and "
            f"check nvidia-smi, or set LIFECARLO_BACKEND=cpu.{fault}"
        )

"""Sets up JAX: its backend and its cache of compiled kernels."""

import logging
import os
import stat
from importlib import metadata, util
from pathlib import Path

import jax

from jaxcore.runtime import KERNELS, processor_features
from service.kernel_store import KernelStore
from service.problems import StartError
from service.settings import Settings

VERSION = metadata.version("lifecarlo")
_CACHE_BYTES = 1 << 29
_log = logging.getLogger("lifecarlo")


def _private_directory(path: Path) -> bool:
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.mkdir(mode=0o700, exist_ok=True)
        found = path.stat()
    except OSError:
        return False
    if os.name != "posix":
        return True
    return found.st_uid == os.getuid() and not found.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def favour_throughput() -> None:
    """For a process that lasts: kernels compile a little later, and run a fifth faster.

    XLA takes this only for a whole process, before JAX starts. It is measured on AVX2 alone.
    """
    features, given = processor_features(), os.environ.get("XLA_FLAGS", "")
    suits = "avx2" in features and "avx512f" not in features and not util.find_spec("jax_plugins")
    if suits and "xla_backend_extra_options" not in given:
        flag = "--xla_backend_extra_options=-force-vector-interleave=4"
        os.environ["XLA_FLAGS"] = f"{given} {flag}".strip()


def configure_jax(settings: Settings) -> None:
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    # Our own threads already fill the cores, and JAX's would only add a hand-over.
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    if settings.backend != "auto":
        jax.config.update("jax_platforms", settings.backend)
    KERNELS.capacity, KERNELS.quick = settings.max_kernels, settings.quick_compile
    cache = settings.cache_dir or settings.data_dir / "compiled"
    KERNELS.store = None
    # Whatever code is in the cache gets run, so nobody else may be able to write there.
    if settings.compilation_cache and _private_directory(cache):
        KERNELS.store = KernelStore(cache, _CACHE_BYTES)
    elif settings.compilation_cache:
        _log.warning("The compilation cache is off: %s is not a private directory.", cache)
    try:
        platform, fault = jax.local_devices()[0].platform, ""
    except (RuntimeError, AssertionError) as error:
        platform, fault = None, f" JAX said: {str(error) or type(error).__name__}"
    if platform is None or (settings.backend == "cuda" and platform == "cpu"):
        raise StartError(
            f"LIFECARLO_BACKEND is {settings.backend}, but JAX found no usable CUDA GPU. Install "
            "lifecarlo[cuda13] (driver 580 or later, and compute capability 7.5 or more) or "
            "lifecarlo[cuda12] (driver 525 or later; also for older GPUs such as the V100) and "
            f"check nvidia-smi, or set LIFECARLO_BACKEND=cpu.{fault}"
        )

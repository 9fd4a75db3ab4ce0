"""Compiles a kernel for an A100 that is not there, and counts what the result would cost."""

import re
from functools import cache
from typing import NamedTuple

import jax
from jax.experimental import topologies

from jaxcore._backend.compilation import KernelCache

KIB, MIB = 1 << 10, 1 << 20
# From NVIDIA's data sheet for the 80 GB model, and the limits of compute capability 8.0.
_DEVICE = {
    "core_count": 108,
    "fpus_per_core": 64,
    "clock_rate_ghz": 1.41,
    "threads_per_warp": 32,
    "threads_per_block_limit": 1024,
    "threads_per_core_limit": 2048,
    "registers_per_block_limit": 64 * KIB,
    "registers_per_core_limit": 64 * KIB,
    "shared_memory_per_block": 48 * KIB,
    "shared_memory_per_block_optin": 163 * KIB,
    "shared_memory_per_core": 164 * KIB,
    "l2_cache_size": 40 * MIB,
    "device_memory_size": 80 * 10**9,
    "memory_bandwidth": 2039 * 10**9,
    "block_dim_limit_x": 2**31 - 1,
    "block_dim_limit_y": 2**16 - 1,
    "block_dim_limit_z": 2**16 - 1,
}
_LAUNCH = re.compile(r" (?:fusion|custom-call|sort|copy)\(")


class Cost(NamedTuple):
    launches: int  # a loop's body counts once
    loops: int
    scratch: int  # bytes, as is the next
    returned: int


@cache
def _device():
    figures = " ".join(f"{name}: {value}" for name, value in _DEVICE.items())
    spec = (
        f"gpu_device_info {{ {figures} cuda_compute_capability {{ major: 8 }} }} "
        'platform_name: "CUDA" device_description_str: "A100" dnn_version_info { major: 9 }'
    )
    found = topologies.get_topology_desc("a100", "cuda", target_config=spec, topology="1x1x1")
    return found.devices[0]


def cost_of(kernel, operands):
    """By the same steps and options as in service."""
    executable = KernelCache().executable(kernel, operands, _device())
    text, memory = executable.as_text(), executable.memory_analysis()
    fused = set(re.findall(r"kind=k\w+, calls=(%[\w.-]+)", text))
    computations = re.split(r"\n(?=%|ENTRY)", text)
    outer = "".join(each for each in computations if each.split(" ", 1)[0] not in fused)
    jax.clear_caches()
    return Cost(
        len(_LAUNCH.findall(outer)),
        outer.count(" while("),
        memory.temp_size_in_bytes,
        memory.output_size_in_bytes,
    )

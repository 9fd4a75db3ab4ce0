"""What the server reads of its machine, and what it tells Prometheus."""

import os
import re
import subprocess
import sys

import pytest
from prometheus_client.parser import text_string_to_metric_families

from jaxcore.simulation.cores import usable_cores
from tests.service.requests import SMALL
from tests.support import ROOT, THOROUGH

LARGE_FITS = """
import sys, numpy as np, jaxcore as core
rng = np.random.default_rng(0)
stress = rng.integers(1, 4, (40_000, 2)) * 1.0
life = rng.weibull(2, 40_000) * np.exp(-stress.sum(axis=1) / 4)
rows = np.minimum(life, 0.5), np.where(life < 0.5, life, np.inf)
for law in sys.argv[1:]:
    for count in (2, 0)[: len(sys.argv) - 1]:
        data = core.Observations.of(*rows, stress=stress[:, :count])
        fit = core.fit_life(data, law, [core.Stress("linear", 0)] * count, n_resamples=0)
        print(fit.log_likelihood, fit.quantiles, fit.covariance.tolist())
"""


@pytest.mark.parametrize(
    ("group", "files", "cores"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/system.slice/a.service", {"system.slice/a.service/cpu.max": "200000 100000"}, 2),
        ("0::/a/b", {"a/cpu.max": "100000 100000", "a/b/cpu.max": "400000 100000"}, 1),
        (
            "4:cpu,cpuacct:/docker/a",
            {"cpu,cpuacct/cpu.cfs_quota_us": "400000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            4,
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_the_quota_is_found_in_either_kind_of_cgroup(tmp_path, monkeypatch, group, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": group}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert usable_cores(tmp_path) == cores


@pytest.mark.thorough
def test_a_large_fit_has_the_same_digits_on_any_number_of_blas_threads():
    laws = ["weibull", "lognormal"][: 1 + THOROUGH]
    one, two = (
        subprocess.check_output(
            [sys.executable, "-c", LARGE_FITS, *laws],
            env=os.environ | {"OPENBLAS_NUM_THREADS": count},
        )
        for count in "12"
    )
    assert one == two


def test_the_manual_names_every_series_as_it_is_served(client):
    client.post("/v1/p-values", json=SMALL)
    text, manual = client.get("/metrics").text, (ROOT / "docs/deployment.md").read_text()
    served = dict(re.findall(r"# TYPE (lifecarlo_\w+) (\w+)", text))
    assert {name for name in served if not name.endswith("_created")} == set(
        re.findall(r"`(lifecarlo_\w+)`", manual)
    )
    families = list(text_string_to_metric_families(text))
    assert len({each.name for each in families}) == len(families)
    values = {sample.name: sample.value for each in families for sample in each.samples}
    assert values["lifecarlo_compilations_total"] == values["lifecarlo_compilations"] > 0
    assert 'le="600.0"' in text

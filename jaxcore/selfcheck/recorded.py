"""Simulated answers that have no short independent oracle, as a CPU gave them.

Each is from release 812a198 with 100,000 replicates, and has its standard error. The test
suite measures the error rates of the methods behind them.
"""

from jaxcore.selfcheck.check import Simulated

ORACLE = "a CPU's long run"
RECORDED: dict[str, Simulated] = {
    "The default test": Simulated(0.823022, 0.0025),
    "Type I, loglogistic": Simulated(0.172308, 0.0012),
    "Step stress": Simulated(0.145329, 0.0011),
    "Field data": Simulated(0.632394, 0.0015),
    "Rounded times": Simulated(0.543865, 0.0016),
    "Accelerated bound": Simulated(31.5455, 0.12),
    "Model check": Simulated(0.446476, 0.0033),
    "Line": Simulated(0.505035, 0.0016),
    "Inspected bound": Simulated(6.95742, 0.017),
    "Late entry": Simulated(79.2907, 0.1),
    "Threshold": Simulated(97.2292, 0.12),
    "Stress profile": Simulated(62.706, 0.15),
    "Modes": Simulated(82.442, 0.1),
    "Rehearsal": Simulated(0.0543081, 0.0012),
}

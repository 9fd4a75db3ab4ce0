"""A NumPy sampler for each kind of sample. All have 17 to 24 rows, so that they share kernels."""

import numpy as np

from jaxcore import Design, InspectedSample, Sample

N_UNITS = 24
REMOVALS = [3, 0, 0, 2, *[0] * 13, 4]
LIVES = {
    "exponential": lambda rng, n: rng.exponential(10, n),
    "weibull": lambda rng, n: 10 * rng.weibull(1.5, n),
    "lognormal": lambda rng, n: rng.lognormal(2, 0.8, n),
    "loglogistic": lambda rng, n: np.exp(rng.logistic(2, 0.45, n)),
    # Two units in ten thousand would be negative.
    "normal": lambda rng, n: np.abs(rng.normal(8.6, 2.4, n)),
    "gamma": lambda rng, n: rng.gamma(2.5, 3.6, n),
    "generalized_gamma": lambda rng, n: 9 * (rng.gamma(4, 0.25, n)) ** 1.2,  # lambda is a half
    "birnbaum_saunders": lambda rng, n: 7.5 * np.exp(2 * np.arcsinh(rng.normal(0, 0.35, n))),
}
DESIGNS = {
    "complete": Design.complete(N_UNITS),
    "type2": Design.type2(30, 18),
    "progressive": Design.progressive(REMOVALS),
    "type1": Design.type1(N_UNITS, 0.7),
    "step_stress": Design.step_stress(N_UNITS, [0.5]),
    "censored_step_stress": Design.step_stress(N_UNITS, [0.4], end_probability=0.85),
}


def _progressive(rng, life):
    running, times = list(life(rng, len(REMOVALS) + sum(REMOVALS))), []
    for removed in REMOVALS:
        times.append(running.pop(int(np.argmin(running))))
        running = running[removed:]  # they are in random order
    return Sample.progressive(times, REMOVALS)


def _type1(rng, life):
    times, end = life(rng, N_UNITS), 10.5 if life is LIVES["normal"] else 15
    return Sample.type1(times[times <= end], N_UNITS, end)


def _tampered(rng, life):
    times = life(rng, N_UNITS)
    return np.where(times <= 7, times, 7 + 0.3 * (times - 7))


def _censored_steps(rng, life):
    times, end = _tampered(rng, life), 8.2 if life is LIVES["normal"] else 10
    return Sample.step_stress(times[times <= end], [7], N_UNITS, end)


def _right_censored(rng, life):
    times, limits = life(rng, N_UNITS), rng.uniform(2, 40, N_UNITS)
    return Sample.right_censored(times[times <= limits], limits[times > limits])


def _inspected(rng, life):
    schedule = [3, 6, 9, 13, 20]
    return InspectedSample(schedule, np.histogram(life(rng, 50), [0, *schedule])[0], 50)


SAMPLERS = {
    "complete": lambda rng, life: Sample.complete(life(rng, N_UNITS)),
    "type2": lambda rng, life: Sample.type2(np.sort(life(rng, 30))[:18], 30),
    "progressive": _progressive,
    "type1": _type1,
    "step_stress": lambda rng, life: Sample.step_stress(_tampered(rng, life), [7]),
    "censored_step_stress": _censored_steps,
    "right_censored": _right_censored,
    "inspected": _inspected,
}


def sample_of(kind, law, seed=0):
    return SAMPLERS[kind](np.random.default_rng(seed), LIVES[law])

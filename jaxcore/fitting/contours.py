"""The joint confidence region of a law's scale in use and its spread, by the likelihood ratio."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.errors import InputError
from jaxcore.inference.intervals import covariance_at
from jaxcore.inference.line_quantities import LogSigma, Reading
from jaxcore.inference.regression import Regression
from jaxcore.inference.restricted import also_holding

N_RAYS = 60
STEPS_A_RAY = 5  # on average
_MOST_STEPS = 30
_FARTHEST = 12.0  # times the radius of Wald's ellipse
_CLOSE = 2e-3


class Contour(NamedTuple):
    """The first point is the estimate, and the others go round it."""

    scales: Floats
    spreads: Floats  # shapes, if the law has one, and otherwise sigmas


def _distance(size_at: Callable[[float], float], wanted: float) -> float:
    """Along a ray, on which the root of twice the fall in the log-likelihood is nearly linear."""
    inside, outside, distance = 0.0, _FARTHEST * wanted, wanted
    for _ in range(_MOST_STEPS):
        size = size_at(distance)
        if abs(size - wanted) < _CLOSE:
            break
        inside, outside = (distance, outside) if size < wanted else (inside, distance)
        moved = distance * (wanted / max(size, 1e-9)) ** 0.8
        distance = moved if inside < moved < outside else (inside + outside) / 2
    return distance


def contour_of(problem: Regression, confidence: float, pause: Callable[[], None]) -> Contour:
    """Any slopes take their best values at each point."""
    problem, law = problem.by_likelihood, problem.law
    if (
        not (problem.model.line and problem.fits_sigma and problem.data.n_failures)
        or problem.phases_differ
    ):
        cause = "a contour is of the fitted scale and spread of one plain law at one stress in use"
        remedy = "Fit a Weibull, lognormal, loglogistic or normal law to failures"
        raise InputError("nothing_to_plot", "distribution", cause, remedy)
    best = problem.maximum_or_refusal("observations")
    mu = Reading(problem.scale, problem.x_in_use[:, 0], problem.centre)
    log_sigma = LogSigma(problem.scale)
    centre, gradients = map(
        np.array,
        zip(*(each.value_and_gradient(best.params) for each in (mu, log_sigma)), strict=True),
    )
    axes = np.linalg.cholesky(gradients @ covariance_at(problem, best) @ gradients.T)

    def size_at(point: Floats) -> float:
        pause()
        start = best.params * (problem.scale * math.exp(-point[1].clip(-50, 50)) / best.params[-1])
        held = problem.solve(
            start, also_holding(mu.held_at(point[0], problem.free), start.size - 1)
        )
        return math.sqrt(2 * max(best.value - held.value, 0)) if held.converged else math.inf

    def on_ray(ray: Floats) -> Floats:
        wanted = math.sqrt(-2 * math.log1p(-confidence))
        return np.asarray(centre + ray * _distance(lambda by: size_at(centre + by * ray), wanted))

    angles = np.linspace(0, 2 * math.pi, N_RAYS, endpoint=False)
    points = [on_ray(axes @ [math.cos(each), math.sin(each)]) for each in angles]
    locations, logs = np.array([centre, *points]).T
    power = law.shape_power if "shape" in law.spreads else 1
    return Contour(
        law.time_transform.time(
            locations.clip(max=690) if law.time_transform.logged else locations
        ),
        np.exp(power * logs),
    )

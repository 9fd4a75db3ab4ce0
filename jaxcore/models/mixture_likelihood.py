"""The fast path for a mixture of straight lines: its log-likelihood, with derivatives by hand."""

from functools import partial, reduce
from itertools import combinations_with_replacement

import jax.numpy as jnp
from jax import Array

from jaxcore._backend.arrays import Scalar
from jaxcore._backend.derivatives import ValueGradHessian
from jaxcore._backend.elementary import exp, log, log_of_positive
from jaxcore.data.rows import Points, Rows, total
from jaxcore.distributions import StandardDistribution

_FARTHEST = 300.0  # a later z has no weight, and the square of its score would overflow


def mixture_local(
    error: StandardDistribution, count: int, rows: Rows, vector: Array
) -> ValueGradHessian:
    """`vector` has each component's log share, coefficients and tau, in turn."""
    size = len(vector) // count
    components = [list(vector[first : first + size]) for first in range(0, len(vector), size)]
    log_taus = [log(each[-1]) for each in components]
    pairs = list(combinations_with_replacement(range(len(vector)), 2))

    def terms(failed: bool, row: Points) -> tuple[Array, list[Array], list[Array]]:
        along: list[Scalar] = [-1.0, *(-each for each in row.x), row.time]  # the slopes of z
        logs, gradients, bends = [], [], []
        for (log_share, *line), log_tau in zip(components, log_taus, strict=True):
            z = jnp.minimum(reduce(jnp.add, map(jnp.multiply, line, along)), _FARTHEST)
            if failed:
                own, score, bend = error.log_pdf(z) + log_tau, error.score(z), error.score_slope(z)
            else:
                score, bend = error.hazard_and_slope(z, own := error.log_sf(z))
            gradient = [jnp.ones(()), *(-score * each for each in along)]
            gradient[-1] += failed / line[-1]
            logs.append(log_share + own)
            gradients += gradient
            bends.append(bend)
        top = reduce(jnp.maximum, logs)
        masses = [exp(each - top) for each in logs]
        whole = reduce(jnp.add, masses)
        chances = [each / whole for each in masses]  # of belonging to each component
        weighted = [chances[index // size] * each for index, each in enumerate(gradients)]

        def curvature(i: int, j: int) -> Array:
            (owner, a), (other, b) = divmod(i, size), divmod(j, size)
            if owner != other:
                return jnp.multiply(weighted[i], weighted[j])
            found: Array = weighted[i] * (weighted[j] - gradients[j])
            if a:
                found += chances[owner] * bends[owner] * along[a - 1] * along[b - 1]
            if failed and a == size - 1:
                found += chances[owner] / components[owner][-1] ** 2
            return found

        return top + log_of_positive(whole), weighted, [curvature(*each) for each in pairs]

    sums = [
        total(blocks, partial(terms, failed))
        for failed, blocks in ((True, rows.failures), (False, rows.censored))
        if blocks
    ]
    value, gradient, upper = (
        reduce(jnp.add, map(jnp.asarray, each)) for each in zip(*sums, strict=True)
    )
    order = range(len(vector))
    places = [[pairs.index((min(i, j), max(i, j))) for j in order] for i in order]
    return ValueGradHessian(value, gradient, upper[jnp.array(places)])

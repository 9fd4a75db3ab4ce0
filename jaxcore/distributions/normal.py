"""Normal life: the lognormal's error, on time itself."""

from typing import Any

import scipy

from jaxcore.data.time_transforms import PLAIN
from jaxcore.distributions.lognormal import Lognormal
from jaxcore.errors import Caution

_NOTABLE_SHARE = 0.01


class Normal(Lognormal):
    name, title, time_transform = "normal", "normal", PLAIN

    def cautions_at(self, mu: float, sigma: float) -> list[Caution]:
        if (share := self.error.cdf(-mu / sigma)) < _NOTABLE_SHARE:
            return []
        message = (
            f"This normal law has {share:.1%} of units fail before time zero, so its early "
            "quantiles are not to be trusted. Compare it with the Weibull or lognormal law."
        )
        return [Caution("negative_life", message)]

    def in_scipy(self, mu: float, sigma: float, threshold: float, *shapes: float) -> Any:
        return scipy.stats.norm(mu, sigma)

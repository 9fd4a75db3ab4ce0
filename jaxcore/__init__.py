"""Life-test statistics in JAX. The names in `__all__` are the public API; the rest is private."""

from jaxcore.errors import Caution, InputError
from jaxcore.fitting.fit import fit_life
from jaxcore.fitting.model_check import ModelCheck
from jaxcore.fitting.observations import Observations
from jaxcore.fitting.stopping import LevelRule
from jaxcore.goodness.designs import critical_values, p_value
from jaxcore.goodness.power import power
from jaxcore.goodness.ranking import rank_distributions
from jaxcore.goodness.sample_size import sample_size
from jaxcore.goodness.testing import goodness_of_fit
from jaxcore.samples.alternatives import Alternative
from jaxcore.samples.kinds import Design, InspectedSample, Sample
from jaxcore.statistics.registry import Statistic
from jaxcore.stress import Stress

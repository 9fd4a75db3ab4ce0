import numpy as np

from jaxcore import Sample
from jaxcore.answers import Hypothesis, probability_plot
from jaxcore.runtime import Budget, Run
from service.examples import LEUKAEMIA
from tests.support import share_se, within_errors


def test_the_band_holds_95_percent_of_numpys_samples_whole():
    plot = probability_plot(
        Sample.complete(LEUKAEMIA["times"]), Hypothesis("exponential"), 0, Budget(), Run()
    )
    (early, levels), (late, _) = plot.early_edge, plot.late_edge
    times = np.sort(np.random.default_rng(0).exponential(size=(20_000, 43)))
    shown = (times / times.mean(1, keepdims=True) * np.exp(plot.mu))[:, (43 * levels).astype(int)]
    share = ((early <= shown) & (shown <= late)).all(axis=1).mean()
    assert share == within_errors(0.95, share_se(0.95, 20_000), share_se(0.95, 10_000))

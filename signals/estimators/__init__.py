"""Estimators. The tuned default is `window`; a textbook one is a file here and a line below."""

from signals.contracts import Estimator
from signals.estimators.cosine import Cosine
from signals.estimators.full_cycle import FullCycleDFT
from signals.estimators.half_cycle import HalfCycleDFT
from signals.estimators.least_squares import LeastSquares
from signals.estimators.mann_morrison import MannMorrison
from signals.estimators.mimic import Mimic
from signals.estimators.rms import RMS

TEXTBOOK: tuple[type[Estimator], ...] = (
    FullCycleDFT,
    HalfCycleDFT,
    Cosine,
    Mimic,
    LeastSquares,
    MannMorrison,
    RMS,
)

"""Array types. Samples are float64, one row a channel."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Codes = NDArray[np.int8]
Flags = NDArray[np.bool_]

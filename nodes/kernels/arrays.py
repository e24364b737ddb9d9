"""Names for the arrays that are not pictures."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Complexes = NDArray[np.complex64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

"""The type of most arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
#: An array with named fields.
Records = NDArray[Any]

from typing import Sequence

import numpy as np
from numpy.typing import NDArray

version: str


class Solved:
    summary: str
    dimension: int

    def __init__(self, file: bytes, entries: Sequence[bytes],
                 constants: Sequence[str], writes_files: bool,
                 resumes: bool) -> None: ...

    def report(self) -> str: ...

    def budget(self) -> str: ...

    def lines(self) -> dict[str, str]: ...

    def values_at(self, points: NDArray[np.float64],
                  formula: str) -> NDArray[np.float64]: ...

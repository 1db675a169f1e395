"""The structure of JSON that is not parsed."""

import numpy as np
from numpy.typing import NDArray

_STRUCTURAL = bytes(byte in b'"[]{},' for byte in range(256))
_DEPTH_STEP = np.zeros(256, np.int8)
_DEPTH_STEP[list(b"[{")], _DEPTH_STEP[list(b"]}")] = 1, -1


class Scanner:
    """Finds the brackets and commas outside strings in JSON that comes in chunks."""

    def __init__(self) -> None:
        self.depth = 0
        self._in_string = False
        self._escape = b""

    def scan(self, chunk: bytes) -> tuple[NDArray[np.intp], NDArray[np.uint8], NDArray[np.int64]]:
        """Their offsets in the chunk, the bytes themselves, and the depth after each."""
        plain = (self._escape + chunk).replace(b"\\\\", b"__").replace(b'\\"', b"__")
        escape = b"\\" if plain.endswith(b"\\") else b""
        plain, self._escape = plain[len(self._escape) :], escape
        offsets = np.flatnonzero(np.frombuffer(plain.translate(_STRUCTURAL), np.bool_))
        marks = np.frombuffer(plain, np.uint8)[offsets]
        quotes = marks == ord('"')
        outside = ~(quotes | (np.logical_xor.accumulate(quotes) ^ self._in_string))
        depths = self.depth + np.cumsum(_DEPTH_STEP[marks[outside]], dtype=np.int64)
        self._in_string ^= bool(np.count_nonzero(quotes) % 2)
        self.depth = int(depths[-1]) if len(depths) else self.depth
        return offsets[outside], marks[outside], depths

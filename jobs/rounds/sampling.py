"""A sample that does not depend on the order of the input: the documents of lowest doc_id."""

import numpy as np

from lsh_core.arrays import Words, offsets_of, run_starts
from mrlsh.rounds.one import in_scopes
from mrlsh.shuffle.blocks import Records

_MOST_BYTES = 64 << 20


class Sample:
    """Samples of parts of the input, added together, give the sample of the whole."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._hashes: Words = np.empty(0, np.uint64)
        self._bound = 2**64 - 1
        self.records: Records | None = None
        self.records_seen = 0
        """How many records the input has, where whoever takes the sample counts them."""

    def add(self, records: Records) -> None:
        hashes = in_scopes(records.content.digests(), records.scope)[:, 0]
        records, hashes = records[hashes <= self._bound], hashes[hashes <= self._bound]
        if self.records is not None:
            records = Records.concatenate([self.records, records])
        hashes = np.concatenate([self._hashes, hashes])
        order = np.lexsort((records.position, hashes))
        order = order[run_starts(hashes[order])]
        # The record that passes the limit stays, so that a merged sample knows it was cut.
        fits = offsets_of(records.content.lengths[order])[:-1] <= _MOST_BYTES
        order = order[fits][: self._size]
        self.records, self._hashes = records[order], hashes[order]
        if self._is_full():
            self._bound = int(self._hashes[-1])

    def documents(self) -> float:
        """How many distinct documents there were: k uniform hashes reach up to about k / n."""
        count = len(self._hashes)
        return max(count, (count - 1) * 2**64 / self._bound) if self._is_full() else count

    def _is_full(self) -> bool:
        if self.records is None:
            return False
        return len(self.records) == self._size or len(self.records.content.data) > _MOST_BYTES

"""Find all similar pairs in two rounds of MapReduce.

``mrlsh pairs`` runs this job. It is also a plain MRJob:

    python jobs/similar_pairs.py -r inline data/news.jsonl

Records travel in blocks, so each mapper and reducer below handles many at a call.
"""

from collections.abc import Iterator

from mrjob.step import MRStep

from mrlsh.driver.plain_job import PlainJob
from mrlsh.rounds import one, routing, two
from mrlsh.rounds.mrjobs.block_job import Reducer
from mrlsh.shuffle.blocks import Buckets, Records
from mrlsh.shuffle.keys import Key, Keyed
from mrlsh.shuffle.table import Table


class MRSimilarPairs(PlainJob):
    def steps(self) -> list[MRStep]:
        steps = [self.step("round one", self.sign, self.to_shards, self.collect_buckets)]
        if self.plan.settings.route:
            steps += [self.step("routing", self.ask_for_documents, self.to_shards, self.address)]
        return [*steps, self.step("round two", self.emit_pairs, self.to_cells, self.measure)]

    def sign(self, block: Table) -> Iterator[Table]:
        """Map one: ``([band, bucket], doc_id)`` for each band of a signature; the content once."""
        if isinstance(block, Records):
            yield from one.sign(self.task, block)
        else:
            yield block

    def collect_buckets(self, key: Key, blocks: Iterator[Table]) -> Keyed:
        """Reduce one: the buckets of two or more documents. Equal contents become one document."""
        reducers: dict[str, Reducer] = {
            "bucket": one.collect_buckets,
            "document": one.merge_copies,
            "name": one.find_repeated_ids,
        }
        return self.reduce(key, blocks, reducers)

    def emit_pairs(self, block: Table) -> Iterator[Table]:
        """Map two: each bucket's pairs i < j. A pair and both its contents go to the same cell."""
        if isinstance(block, Buckets):
            yield from two.emit_pairs(self.task, block)
        else:
            yield block

    def measure(self, key: Key, blocks: Iterator[Table]) -> Keyed:
        """Reduce two: drop duplicate pairs, compute distances, keep those within the threshold."""
        return self.reduce(key, blocks, {"cell": lambda task, cell: two.measure(task, key, cell)})

    def ask_for_documents(self, block: Table) -> Iterator[Table]:
        """With --route, between the rounds: each cell asks for the documents of its pairs."""
        if isinstance(block, Buckets):
            yield from routing.ask_for_documents(self.task, block)
        yield block

    def address(self, key: Key, blocks: Iterator[Table]) -> Keyed:
        """Each document learns which cells asked for it, and goes to no other."""
        return self.reduce(key, blocks, {"document": routing.address})


if __name__ == "__main__":
    MRSimilarPairs.run()

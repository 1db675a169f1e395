"""Contents leave their homes for the places that asked for them."""

from collections.abc import Iterable, Iterator

import numpy as np

from lsh_core.arrays import join_halves, slices_within, split_halves
from lsh_core.candidates import members_of
from lsh_core.ragged import Ragged
from lsh_core.sorting import distinct
from mrlsh.rounds.routed.home import Home
from mrlsh.rounds.task import Task
from mrlsh.shuffle.routed_blocks import Parcels, Requests


def send_contents(task: Task, group: int, blocks: Iterable[Requests]) -> Iterator[Parcels]:
    home = Home(task, group)
    in_huge_bucket = np.zeros(len(home), bool)
    requests = [np.empty(0, np.int64)]
    for block in blocks:
        numbers = home.numbers(block.doc_id)
        in_huge_bucket[numbers[block.for_pivots]] = True
        requests.append(join_halves(numbers, block.place))
        if sum(map(len, requests[1:])) > len(requests[0]):  # many are repeats
            requests = [distinct(np.concatenate(requests))]
    places_of = members_of(*split_halves(np.concatenate(requests)), len(home))
    is_whole = (places_of.lengths == 1) & ~in_huge_bucket

    for documents in home.documents():
        numbers = home.numbers(documents.doc_id)
        places = places_of[numbers]
        rows = places.owners()
        for some in slices_within(documents.content.lengths[rows], task.share(64)):
            sent, own = documents[rows[some]], numbers[rows[some]]
            has_sketch = in_huge_bucket[own]
            sketch = Ragged.from_lengths(
                sent.sketch[has_sketch].data, np.where(has_sketch, sent.sketch.lengths, 0)
            )
            yield Parcels(
                **vars(home.heads[own]),
                sketch=sketch,
                content=sent.content,
                place=places.data[some],
                is_whole=is_whole[own],
            )

"""Noticing records that are one document only because the text rules drop operators and emoji."""

from collections.abc import Iterator

import numpy as np

from lsh_core.arrays import Ints, Words, run_starts
from lsh_core.numbering import Numbering
from lsh_core.ragged import Ragged
from mrlsh.config.positions import Positions
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import Notes


def note_differing_signs(
    task: Task, documents: Ints, positions: Positions, signs: Words
) -> Iterator[Notes]:
    """Count them, and name the first with its model: its document's first record, or reference.

    The arguments are (records,). A document of -1 has no other record.
    """
    is_reference = positions >= task.plan.first_reference
    order = np.lexsort((positions, ~is_reference, documents))
    order = order[documents[order] >= 0]
    documents, positions, signs = documents[order], positions[order], signs[order]
    starts = run_starts(documents)
    models = np.flatnonzero(starts)[np.cumsum(starts) - 1]
    if task.plan.references_from is None:
        differs = signs != signs[models]
    else:
        is_reference = is_reference[order]
        spellings, known = np.column_stack([documents.astype(np.uint64), signs]), Numbering()
        spellings[:, 1] ^= spellings[:, 0]  # Numbering hashes by the second word
        known.add(spellings[is_reference])
        differs = is_reference[models] & (known.find(spellings) < 0)
    if differs.any():
        task.counts["differing_signs"] += int(differs.sum())
        first = np.flatnonzero(differs)[positions[differs].argmin()]
        model = Ragged.from_strings([str(positions[models[first]])])
        yield Notes.of("differing signs", positions[first : first + 1], model)

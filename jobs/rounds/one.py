"""Round one: sign the documents, and collect those that share a bucket."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from lsh_core import candidates, kernel
from lsh_core.arrays import Mask, Words, slices_within
from lsh_core.banding import BUCKET_BITS
from lsh_core.hashing import mix
from lsh_core.numbering import Numbering
from lsh_core.pivots import pair_count
from lsh_core.ragged import Ragged
from mrlsh.config.plan import Plan
from mrlsh.rounds.signs import note_differing_signs
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import (
    BigEntries,
    Buckets,
    Copies,
    DocIds,
    Documents,
    Entries,
    Names,
    Notes,
    Records,
)
from mrlsh.shuffle.shelf import shelve
from mrlsh.shuffle.spill import grouped
from mrlsh.shuffle.table import Table

SHELVED_BYTES = "shuffle_bytes/round one"
_PIECE_BYTES = 4 << 20
_NAMED_REPEATS = 10
_TAG_BITS = np.uint64(2**32 - 1)


def sign(task: Task, block: Records) -> Iterator[Table]:
    """An entry for each band of each document, its content, and the records that have it."""
    plan = task.plan
    task.counts[f"{kernel.name()}_kernel"] += 1
    is_reference = block.position >= plan.first_reference
    if plan.check_ids:  # the two sides of --against may share ids
        yield Names(_by_side(block.name.digests(), is_reference), block.name)

    for records in in_signable_pieces(plan, block[block.content.lengths > 0]):
        copies = Copies(
            in_scopes(records.content.digests(), records.scope),
            records.position,
            records.name,
            records.merit,
            records.signs,
        )
        is_reference = records.position >= plan.first_reference
        chosen = Numbering().add_new(_by_side(copies.doc_id, is_reference))
        ids, contents = copies.doc_id[chosen], records[chosen].content
        if plan.stored_hashes:
            points, signatures = None, contents.to_matrix(plan.signature_dtype)
        else:
            points = plan.family.decode(contents)
            signatures = plan.family.signatures(points, plan.hashes)
        documents = Documents(ids, *plan.verifier.sketch_and_content(contents, points, signatures))
        buckets = plan.family.entries(points, signatures, plan.banding)
        keys, counts = buckets.data, buckets.lengths
        if not counts.all():  # a document in no bucket can match nothing, and need not travel
            documents, in_buckets = documents[counts > 0], Numbering()
            in_buckets.add(documents.doc_id)
            copies = copies[in_buckets.find(copies.doc_id) >= 0]
        if plan.shelf:
            task.counts[SHELVED_BYTES] += documents.content.data.nbytes
            documents = replace(documents, content=shelve(plan.shelf, documents.content))
        yield copies
        yield documents

        sides = None if plan.references_from is None else is_reference[chosen].repeat(counts)
        if records.scope is not None:
            keys = _keys_in_scopes(keys, records.scope[chosen].repeat(counts))
        yield Entries(keys, ids.repeat(counts, axis=0), sides)


def collect_buckets(task: Task, blocks: Iterable[Entries]) -> Iterator[Table]:
    """The buckets that hold a pair. Huge ones are left to lsh_core.pivots."""
    for entries in grouped(blocks, lambda block: block.key, task.share(12), task.spill_folder):
        entries = entries[candidates.sharing_a_key(entries.key)]
        buckets, documents = Numbering(), Numbering()
        scoped = entries.key
        if task.plan.settings.within:
            # A key is too short to keep a million scopes apart, and measuring would not tell them.
            scoped = entries.key ^ mix(_scope_tags(entries.doc_id))
        bucket = buckets.add(np.column_stack([scoped, mix(entries.key)]))
        document = documents.add(entries.doc_id)

        on_right = np.zeros(len(entries), bool)
        if entries.is_reference is not None:
            on_right = entries.is_reference
        left, right = (
            candidates.members_of(bucket[side], document[side], len(buckets))
            for side in (~on_right, on_right)
        )
        fewest = np.minimum(left.lengths, right.lengths)
        if entries.is_reference is None:
            fewest = left.lengths - 1

        is_huge = (fewest > 0) & _are_huge(task.plan, left, right)
        if is_huge.any():
            task.counts["huge_buckets"] += int(is_huge.sum())
            keys = buckets.ids[is_huge, 0]
            yield from _big_entries(keys, left[is_huge], right[is_huge], documents.ids)
        usual = (fewest > 0) & ~is_huge
        sides = left[usual], right[usual]
        yield Buckets(*(Ragged(documents.ids.take(s.data, axis=0), s.offsets) for s in sides))


def merge_copies(task: Task, blocks: Iterable[Documents | Copies]) -> Iterator[Table]:
    """Each content once. One that several records have is a candidate with itself."""
    contents, owned, copied = Numbering(), Numbering(), Numbering()
    with_signs = []
    for block in blocks:
        if isinstance(block, Documents):
            yield block[contents.add_new(block.doc_id)]
            continue
        copied.add(block.doc_id[~owned.add_new(block.doc_id)])
        if block.signs is not None:
            with_signs.append((block.doc_id, block.position, block.signs))
        yield replace(block, signs=None)
    alone = Ragged(copied.ids, np.arange(len(copied) + 1))
    yield Buckets(alone, alone)
    if with_signs and len(copied):
        ids, positions, signs = map(np.concatenate, zip(*with_signs, strict=True))
        yield from note_differing_signs(task, copied.find(ids), positions, signs)


def find_repeated_ids(task: Task, blocks: Iterable[Names]) -> Iterator[Notes]:
    """Count the records whose id another has, and name the first few ids."""
    seen, examples = Numbering(), list[str]()
    for block in blocks:
        if repeats := block[~seen.add_new(block.digest)]:
            task.counts["repeated_ids"] += len(repeats)
            examples = sorted({*examples, *repeats.name.to_strings()})[:_NAMED_REPEATS]
    yield Notes.of("repeated", np.zeros(len(examples), np.int64), Ragged.from_strings(examples))


def in_signable_pieces(plan: Plan, records: Records) -> Iterator[Records]:
    """Few enough records at a time that their signatures stay small, however long one is."""
    weights = records.content.lengths + 8 * plan.hashes
    return map(records.__getitem__, slices_within(weights, _PIECE_BYTES))


def signature_rows(plan: Plan, contents: Ragged) -> Ragged:
    """Each content's signature as a row of bytes. An empty content has an empty row."""
    filled = contents.lengths > 0
    if not filled.any():
        return contents
    points = plan.family.decode(contents[filled])
    rows = Ragged.from_matrix(plan.family.signatures(points, plan.hashes))
    return Ragged.from_lengths(rows.data, np.where(filled, rows.lengths[0], 0))


def in_scopes(digests: DocIds, scopes: Words | None) -> DocIds:
    """The (n, 2) digests, made to differ wherever the (n,) hashes of --within do.

    Half of a scope's hash can be read back from the result, by ``_scope_tags``.
    """
    if scopes is None:
        return digests
    first = digests[:, 0] ^ mix(digests[:, 1] ^ scopes)
    second = (digests[:, 1] & ~_TAG_BITS) | ((first ^ scopes) & _TAG_BITS)
    return np.column_stack([first, second])


def _scope_tags(doc_ids: DocIds) -> Words:
    return (doc_ids[:, 0] ^ doc_ids[:, 1]) & _TAG_BITS


def _keys_in_scopes(keys: Words, scopes: Words) -> Words:
    """Each scope has buckets of its own, in the same bands. Both arguments are (entries,)."""
    bucket_bits = np.uint64((1 << BUCKET_BITS) - 1)
    return (keys & ~bucket_bits) | (mix(keys ^ scopes) & bucket_bits)


def _by_side(digests: Words, is_reference: Mask) -> Words:
    """The digests, (n, 2), with a bit flipped in those of references so that the sides differ."""
    return np.where(is_reference[:, None], digests ^ np.uint64(1), digests)


def _are_huge(plan: Plan, left: Ragged, right: Ragged) -> Mask:
    """Where all pairs are wanted, no bucket can be spared any."""
    if not plan.makes_clusters:
        return np.zeros(len(left), bool)
    return pair_count(left.lengths, right.lengths) > pair_count(plan.settings.max_bucket, 0)


def _big_entries(keys: Words, left: Ragged, right: Ragged, ids: DocIds) -> Iterator[BigEntries]:
    labels = np.minimum.reduceat(ids[left.data, 0], left.offsets[:-1])
    for side, is_reference in ((left, False), (right, True)):
        bucket = side.owners()
        sides = np.full(len(bucket), is_reference)
        not_yet = np.zeros(len(bucket), bool)
        yield BigEntries(ids[side.data], keys[bucket], labels[bucket], sides, not_yet, not_yet)

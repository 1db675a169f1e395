"""The index of the references that containment ships with its job."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain

import numpy as np

from lsh_core.arrays import Ints, Mask, Words, run_bounds
from lsh_core.bloom import Bloom
from lsh_core.families.containment import Containment, Index
from lsh_core.ragged import Ragged
from mrlsh.config.plan import Plan
from mrlsh.errors import UsageError
from mrlsh.messages import counted, listed
from mrlsh.rounds.sampling import Sample
from mrlsh.shuffle.blocks import Records
from mrlsh.shuffle.spill import grouped, spooled
from mrlsh.shuffle.table import Table

SAMPLED_RECORDS = 2000
_NAMED = 5
_MOST_COMMON = 1 << 20
_BUCKETS_A_WORD = 4  # of the filter, at most
_BYTES_AT_ONCE = 2 << 20
# A shingle in one sampled record stands for many records, each a candidate with the reference.
_WEIGHT_OF_A_RECORD = 1024


class Occurrences(Table):
    shingle: Words
    in_record: Mask


def make_index(plan: Plan, survey: Iterable[Table], folder: str) -> tuple[Index, list[str]]:
    """Also gives any warnings. The sample of the input tells which shingles are common there."""
    family = plan.family
    assert isinstance(family, Containment)
    sample = Sample(SAMPLED_RECORDS)

    def references() -> Iterator[Records]:
        for block in survey:
            if isinstance(block, Records):
                is_reference = block.position >= plan.first_reference
                if is_reference.any():
                    yield from block[is_reference].in_pieces(_BYTES_AT_ONCE)
                if not is_reference.all():
                    sample.add(block[~is_reference])

    held = spooled(references(), plan.memory // 16, folder)

    def shingles() -> Iterator[Ragged]:
        return (family.decode(block.content).shingles for block in held)

    share = float(Fraction(family.limit))
    buckets = sum(int(share * len(sets.data)) + len(sets) for sets in shingles())
    empty = Bloom(np.zeros(_filter_words(plan, buckets), np.uint64))
    theirs = (Occurrences(sets.data, np.zeros(len(sets.data), bool)) for sets in shingles())
    sampled = sample.records.in_pieces(_BYTES_AT_ONCE) if sample.records else ()
    sets = (family.shingling.hashes(block.content).data for block in sampled)
    ours = (Occurrences(each, np.ones(len(each), bool)) for each in sets)
    index = Index(*_common(chain(theirs, ours), plan.memory // 16, folder), empty)
    for each in shingles():
        index.buckets.add(family.rarest(each, index).data)

    return index, list(_too_short(family, held))


def _too_short(family: Containment, references: Iterable[Records]) -> Iterator[str]:
    count, least, first = 0, family.shingling.width, list[tuple[int, str]]()
    for block in references:
        units = _units(family, block.content)
        short = block[units < family.shingling.width]
        count, least = count + len(short), int(units.min(initial=least))
        named = zip(short.position.tolist(), short.name.to_strings(), strict=True)
        first = sorted([*first, *named])[:_NAMED]
    if count:
        yield (
            f"{counted(count, 'reference')} shorter than a {family.shingling} shingle can be found "
            f"only as a whole record, such as {listed([name for _, name in first])}; "
            f"--shingle {family.shingling.unit}:{least} finds them inside records too"
        )


def _filter_words(plan: Plan, buckets: int) -> int:
    """A word a bucket while that is small. Every mapper holds it, in a quarter of its memory."""
    most = 1 << (plan.memory // 4 // 8).bit_length() - 1
    if buckets > most * _BUCKETS_A_WORD:
        raise UsageError(
            f"the references make {buckets:,} buckets, and --task-memory holds a filter of "
            f"{most * _BUCKETS_A_WORD:,}; raise it or --threshold, or give --against the "
            "references in parts"
        )
    words = max(min(buckets, 1 << 18), buckets // _BUCKETS_A_WORD, 1)
    return min(1 << (words - 1).bit_length(), most)


def _common(blocks: Iterable[Occurrences], budget: int, folder: str) -> tuple[Words, Ints]:
    """The references' shingles that occur more than once, ascending, and how often."""
    common, counts = np.empty(0, np.uint64), np.empty(0, np.int64)
    for part in grouped(blocks, lambda block: block.shingle, budget, folder):
        shingles, found = _counted(part.shingle[~part.in_record])
        sampled, in_records = _counted(part.shingle[part.in_record])
        _, ours, theirs = np.intersect1d(shingles, sampled, assume_unique=True, return_indices=True)
        found[ours] += _WEIGHT_OF_A_RECORD * in_records[theirs]
        common, counts = np.append(common, shingles[found > 1]), np.append(counts, found[found > 1])
        if len(common) > _MOST_COMMON:
            commonest = np.lexsort((common, -counts))[:_MOST_COMMON]
            common, counts = common[commonest], counts[commonest]
    order = np.argsort(common)
    return common[order], counts[order].clip(max=2**31 - 1).astype(np.int32)


def _counted(shingles: Words) -> tuple[Words, Ints]:
    ordered = np.sort(shingles)
    bounds = run_bounds(ordered)
    return ordered[bounds[:-1]], np.diff(bounds)


def _units(family: Containment, contents: Ragged) -> Ints:
    """The words or characters of each reference, whose last byte only marks it as one."""
    if family.shingling.unit == "word":
        return contents.where(contents.data == ord(" ")).lengths + 1
    return np.diff(contents.character_offsets()) - 1

import io
from collections import Counter
from dataclasses import replace
from functools import reduce
from itertools import combinations_with_replacement

import pytest

from mrlsh.config.plan import Partitioning, Plan
from mrlsh.config.settings import Settings
from mrlsh.driver.planning.partitioning import partition
from mrlsh.shuffle import end_marks
from mrlsh.shuffle.blocks import Tally
from mrlsh.shuffle.placement import TaggedOutput, reducer_of, untagged
from mrlsh.shuffle.wires import WIRES

PLAN = Plan(Settings(runner="hadoop"), {}, bands=20)


def hadoops_choice(line, reducers):
    """KeyFieldBasedPartitioner with -k1,1, in Java's 32 bits."""
    key = line.partition(b"\t")[0]
    return (reduce(lambda so_far, byte: (31 * so_far + byte) % 2**32, key, 0) % 2**31) % reducers


def shuffled(lines, partitioning):
    TaggedOutput(output := io.BytesIO(), partitioning).writelines(lines)
    return output.getvalue().splitlines(keepends=True)


def even_work(partitioning, is_routed):
    """For each kind of key, the work of each key."""
    yield {("bucket", shard): 1 for shard in range(partitioning.bucket_shards)}
    yield {("document", shard): 1 for shard in range(partitioning.document_shards)}
    if not is_routed:
        cells = combinations_with_replacement(range(partitioning.groups), 2)
        yield {("cell", i * partitioning.groups + j): len({i, j}) for i, j in cells}


def assert_even(work, chosen, reducers):
    loads = Counter()
    for amount, reducer in zip(work.values(), chosen, strict=True):
        loads[reducer] += amount
    assert sorted(loads) == list(range(reducers))
    assert max(loads.values()) * reducers <= 1.5 * loads.total(), reducers


@pytest.mark.parametrize("is_routed", [False, True])
@pytest.mark.parametrize("wire", WIRES)
@pytest.mark.parametrize("reducers", [2, 3, 14, 31, 32, 961, 2000])
def test_hadoops_hash_spreads_the_keys(reducers, wire, is_routed):
    partitioning = partition(replace(PLAN, is_routed=is_routed), 10**9, 10**6, reducers)
    block = Tally.of(Counter(records=1))
    for work in even_work(partitioning, is_routed):
        lines = [line for key in work for line in WIRES[wire].write(key, block)]
        sent = shuffled(lines, partitioning)
        chosen = [hadoops_choice(line, reducers) for line in sent]
        assert chosen == [reducer_of(key, partitioning) for key in work]
        assert_even(work, chosen, reducers)
        assert list(untagged(sent)) == lines


@pytest.mark.parametrize("is_routed", [False, True])
@pytest.mark.parametrize("records", [10**6, 3 * 10**7])
def test_any_number_of_reducers_has_even_work(records, is_routed):
    for reducers in [*range(2, 200), *range(200, 2001, 45)]:
        partitioning = partition(replace(PLAN, is_routed=is_routed), 10**9, records, reducers)
        for work in even_work(partitioning, is_routed):
            assert_even(work, [reducer_of(key, partitioning) for key in work], reducers)


def test_buckets_of_the_plain_wire_and_end_marks_go_as_they_are():
    lines = [b'[3, 1234567]\t"#1"\n', *end_marks.for_reducers(62)]
    assert shuffled(lines, Partitioning(reducers=62)) == lines == list(untagged(lines))
    assert {hadoops_choice(line, 62) for line in lines[1:]} == set(range(62))

"""dedup gives Parquet back as it was, less the removed rows."""

import datetime
import json
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from support import CASES, mrlsh

from mrlsh.io.bytes import thrift
from mrlsh.io.readers.parquet import ParquetSource
from mrlsh.io.writers.parquet_footer import Footer

UNITS = ("ms", "us", "ns")
CODECS = st.sampled_from(["none", "snappy", "gzip", "brotli", "lz4", "zstd"])
LONG = st.integers(-(2**63), 2**63 - 1)


def decimals(digits):
    return st.integers(1 - 10**digits, 10**digits - 1).map(lambda n: Decimal(f"{n}e-2"))


# Each type with its values.
LEAVES = [
    (pa.null(), st.none()),
    (pa.bool_(), st.booleans()),
    *[
        (getattr(pa, f"int{n}")(), st.integers(-(2**n) // 2, 2**n // 2 - 1))
        for n in (8, 16, 32, 64)
    ],
    *[(getattr(pa, f"uint{n}")(), st.integers(0, 2**n - 1)) for n in (8, 16, 32, 64)],
    *[(getattr(pa, f"float{n}")(), st.floats(width=n)) for n in (16, 32, 64)],
    *[(kind, st.text()) for kind in (pa.string(), pa.large_string(), pa.string_view())],
    *[(kind, st.binary()) for kind in (pa.binary(), pa.large_binary(), pa.binary_view())],
    (pa.binary(3), st.binary(min_size=3, max_size=3)),
    *[(pa.decimal128(digits, 2), decimals(digits)) for digits in (5, 15, 38)],
    (pa.decimal256(60, 2), decimals(60)),
    *[(kind, st.dates()) for kind in (pa.date32(), pa.date64())],
    (pa.time32("ms"), st.integers(0, 86_399_999)),
    *[(pa.time64(unit), st.integers(0, 86_399_999_999)) for unit in ("us", "ns")],
    *[(pa.timestamp(unit, zone), LONG) for unit in UNITS for zone in (None, "Asia/Tokyo")],
    *[(pa.duration(unit), LONG) for unit in ("s", *UNITS)],
    (pa.dictionary(pa.int32(), pa.string()), st.sampled_from("abc")),
    (pa.dictionary(pa.int8(), pa.string(), ordered=True), st.sampled_from("abc")),
]
EXTENSIONS = [
    (pa.uuid(), st.binary(min_size=16, max_size=16)),
    (pa.json_(), st.integers().map(str)),
    (pa.bool8(), st.integers(0, 1)),
    (pa.opaque(pa.int32(), "part", "maker"), st.integers(0, 9)),
    (pa.fixed_shape_tensor(pa.int8(), [2, 2]), st.lists(st.integers(0, 9), min_size=4, max_size=4)),
]


@st.composite
def fields(draw, name, types):
    kind, values = draw(types)
    if kind != pa.null() and draw(st.booleans()):
        return pa.field(name, kind, nullable=False), values
    return pa.field(name, kind), values if pa.types.is_fixed_size_list(kind) else st.none() | values


@st.composite
def nested(draw, types):
    field, values = draw(fields("item", types))
    other, others = draw(fields("b.c", types))
    lists = (pa.list_, pa.large_list, pa.list_view, pa.large_list_view)
    choices = [
        (draw(st.sampled_from(lists))(field), st.lists(values, max_size=3)),
        (pa.list_(field, 2), st.lists(values, min_size=2, max_size=2)),
        (pa.struct([field, other]), st.fixed_dictionaries({"item": values, "b.c": others})),
        (pa.map_(pa.string(), field), st.lists(st.tuples(st.text(), values), max_size=2)),
    ]
    return draw(st.sampled_from(choices))


TYPES = st.recursive(st.sampled_from(LEAVES), nested, max_leaves=4) | st.sampled_from(EXTENSIONS)


@st.composite
def tables(draw):
    texts = draw(st.lists(st.sampled_from("vwxyz"), min_size=1, max_size=8))
    schema, columns = [pa.field("text", pa.string(), metadata={"PARQUET:field_id": "7"})], [texts]
    for number in range(draw(st.integers(1, 3))):
        field, values = draw(fields(f"c{number}", TYPES))
        cells = draw(st.lists(values, min_size=len(texts), max_size=len(texts)))
        schema.append(field)
        columns.append(pa.array(cells, field.type))
    metadata = draw(st.dictionaries(st.text(min_size=1), st.text(), max_size=2))
    return pa.table(columns, schema=pa.schema(schema, metadata))


def dedup(*arguments, output="kept.parquet"):
    result = mrlsh("dedup", *arguments, "-o", output, "--workers", 1, "--keep", "first")
    assert result.status == 0, result.err
    return pq.read_table(output)


def write(name, columns, **options):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(columns), name, **options)
    return name


def cells(value):
    """A scalar as plain values. Python has no room for some times, and NaN equals nothing."""
    if not value.is_valid:
        return None
    if isinstance(value, pa.StructScalar):
        return [cells(value[index]) for index in range(value.type.num_fields)]
    if isinstance(value, pa.ListScalar):
        return list(map(cells, value.values))
    return value.value if pa.types.is_temporal(value.type) else repr(value.as_py())


def rows_of(name, **options):
    table = pq.ParquetFile(name, **options).read()
    return list(zip(*(map(cells, column) for column in table.columns), strict=True))


def description(name):
    """All that a file says of its columns."""
    file = pq.ParquetFile(name)
    chunks = map(file.metadata.row_group(0).column, range(file.metadata.num_columns))
    stored = [(chunk.path_in_schema, chunk.physical_type, chunk.compression) for chunk in chunks]
    return str(file.schema).split("\n")[1:], file.schema_arrow, file.metadata.metadata, stored


@settings(max_examples=150, suppress_health_check=list(HealthCheck))
@given(table=tables(), data=st.data())
def test_every_type_comes_back(table, data):
    flags = ["store_schema", "use_dictionary", "use_compliant_nested_type"]
    flags += ["use_deprecated_int96_timestamps", "store_decimal_as_integer"]
    options = {flag: data.draw(st.booleans(), flag) for flag in flags}
    options["row_group_size"] = data.draw(st.sampled_from([2, 100]))
    try:
        write("in.parquet", table, **options)
        paths = [column.path for column in pq.ParquetFile("in.parquet").schema]
        write("in.parquet", table, compression={p: data.draw(CODECS) for p in paths}, **options)
        before = rows_of("in.parquet")
    except (pa.ArrowException, OSError):
        assume(False)  # Arrow itself cannot write or read it
    result = mrlsh("dedup", "in.parquet", "-o", "kept.parquet", "--keep", "first", "--workers", 1)
    assert result.status == 0, result.err
    texts = table["text"].to_pylist()
    assert rows_of("kept.parquet") == [before[texts.index(text)] for text in dict.fromkeys(texts)]
    assert description("kept.parquet") == description("in.parquet")


def test_int96_keeps_the_year_9999():
    dedup(CASES / "int96.parquet")
    times = pq.read_table("kept.parquet", coerce_int96_timestamp_unit="us")["ts"].to_pylist()
    assert times == [datetime.datetime(9999, 12, 31), datetime.datetime(1, 1, 1)]
    assert description("kept.parquet") == description(CASES / "int96.parquet")


def test_int96_keeps_nanoseconds_beside_far_years():
    """No unit of Arrow's holds both."""
    far = pa.array([datetime.datetime(9999, 1, 2, 3, 4, 5, 6)], pa.timestamp("us"))
    for name, times in {"a": far, "b": pa.array([123], pa.timestamp("ns"))}.items():
        columns = {"text": [name], "at": times}
        options = {"use_deprecated_int96_timestamps": True, "store_schema": False}
        write(f"in/{name}.parquet", columns, **options)
    dedup("in", output="one.parquet")
    assert dedup("one.parquet")["at"][1].value == 123
    assert pq.read_table("kept.parquet", coerce_int96_timestamp_unit="us")["at"][0] == far[0]


def test_string_view():
    assert dedup(CASES / "string_view.parquet")["x"].to_pylist() == ["a", "c"]
    assert description("kept.parquet") == description(CASES / "string_view.parquet")


def test_a_text_may_be_a_view_longer_than_the_limit_in_all():
    texts = pa.array([f"{n % 3} " * 20 for n in range(30)], pa.string_view())
    assert len(dedup(write("in.parquet", {"text": texts}), "--max-record-bytes", 100)) == 3


def test_a_categorical_keeps_its_order_and_its_unused_values():
    sizes = pd.Categorical(["s", "l", "m"], ["l", "xl", "m", "s"], ordered=True)
    frame = pd.DataFrame({"text": list("xxy"), "size": sizes}, index=list("abc"))
    frame.to_parquet("in.parquet")
    pd.testing.assert_frame_equal(dedup("in.parquet").to_pandas(), frame.drop("b"))


def test_statistics_never_hide_a_row_from_a_filter():
    columns = {
        "text": list("xy"),
        "unsigned": pa.array([1, 2**64 - 1], pa.uint64()),
        "money": [Decimal("-1.5"), Decimal("2.5")],
    }
    table = dedup(write("in.parquet", columns))
    for name in columns:
        for value in table[name]:
            assert len(pq.read_table("kept.parquet", filters=[(name, "=", value)])) == 1
    assert pq.read_metadata("kept.parquet").row_group(0).column(0).statistics.max == "y"


def test_no_row_may_be_left():
    known = write("known.parquet", {"text": ["x"]})
    table = dedup(write("in.parquet", {"text": ["x"], "n": [[1]]}), "--against", known)
    assert (len(table), table.schema) == (0, pq.read_schema("in.parquet"))


def test_hive_partitions_become_columns():
    table = dedup(CASES / "hive").select(["id", "lang"])
    assert table.to_pydict() == {"id": ["de1", "de2", "en2"], "lang": ["de", "de", "en"]}


def test_partition_values_are_unescaped_and_typed():
    spark = {"org.apache.spark.sql.parquet.row.metadata": "{}", "owner": "us"}
    folders = ["n=1/zip=007/city=a%2Fb", "n=__HIVE_DEFAULT_PARTITION__/zip=12/city=c"]
    for text, folder in zip("xy", folders, strict=True):
        write(f"run=3/lake/{folder}/0.parquet", pa.table({"text": [text]}, metadata=spark))
    table = dedup("run=3/lake")
    expected = {"text": ["x", "y"], "n": [1, None], "zip": ["007", "12"], "city": ["a/b", "c"]}
    assert table.to_pydict() == expected
    assert table.schema.metadata == {b"owner": b"us"}


def test_a_lone_partition_is_kept_but_not_the_folders_above_the_input():
    file = write("lake/lang=en/0.parquet", {"text": ["x"]})
    assert dedup("lake").to_pylist() == [{"text": "x", "lang": "en"}]
    assert dedup("lake", output="kept/").to_pylist() == [{"text": "x", "lang": "en"}]
    assert dedup(file).to_pylist() == [{"text": "x"}]


def test_shards_with_a_null_column_and_large_strings():
    table = dedup(CASES / "shards")
    assert table.select(["id", "note"]).to_pydict() == {"id": [1, 2, 4], "note": [None, None, "y"]}


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (pa.array([1], pa.int8()), pa.array([2**40])),
        (pa.array([0.5], pa.float32()), pa.array([0.1])),
        (pa.array(["a"], pa.string_view()), pa.array(["b"])),
        (pa.array(["a"]).dictionary_encode(), pa.array(["b"])),
        (pa.array(["a"]), pa.array(["b"]).dictionary_encode()),
        (pa.array([[]]), pa.array([[1]], pa.large_list(pa.int8()))),
        (pa.array([None]), pa.array([{"a": [Decimal("1.5")]}])),
        (pa.array([{"a": None}]), pa.array([{"a": "b"}])),
        (pa.array([1], pa.timestamp("ms")), pa.array([1], pa.timestamp("us"))),
        (pa.array([Decimal("1.5")]), pa.array([Decimal("123456.789")])),
    ],
)
def test_shards_of_compatible_types_share_a_file(one, other):
    write("in/a.parquet", {"text": ["x"], "value": one})
    write("in/b.parquet", {"value": other, "text": ["y"]})
    assert dedup("in")["value"].to_pylist() == one.to_pylist() + other.to_pylist()


def test_a_required_column_joins_an_optional_one():
    schema = pa.schema([("text", pa.string()), pa.field("n", pa.int64(), nullable=False)])
    write("in/a.parquet", pa.table([["x"], [1]], schema=schema))
    write("in/b.parquet", {"text": ["y", "z"], "n": [None, 2]})
    assert dedup("in")["n"].to_pylist() == [1, None, 2]


@pytest.mark.parametrize(
    ("one", "other", "int96"),
    [
        (pa.array([1]), pa.array(["1"]), False),
        (pa.array([2**60 + 1]), pa.array([0.5]), False),
        (pa.array([-1]), pa.array([2**64 - 1], pa.uint64()), False),
        (pa.array([1], pa.duration("s")), pa.array([1], pa.duration("ms")), False),
        (pa.array([1], pa.timestamp("ns")), pa.array([1], pa.timestamp("ns")), True),
    ],
)
def test_shards_whose_values_would_change_are_refused(one, other, int96):
    write("in/a.parquet", {"text": ["x"], "value": one}, use_deprecated_int96_timestamps=int96)
    write("in/b.parquet", {"text": ["y"], "value": other})
    result = mrlsh("dedup", "in", "-o", "kept.parquet")
    assert result.status == 2 and "'value'" in result.err and "give a folder" in result.err
    assert not Path("kept.parquet").exists()


def test_a_footer_is_written_back_byte_for_byte():
    columns = {f"column {n}": [-n, 2**62, None] for n in range(20)}
    table = pa.table(columns, metadata={"long": json.dumps(columns)})
    order = [pq.SortingColumn(0, descending=True)]
    data = Path(write("in.parquet", table, sorting_columns=order, row_group_size=2)).read_bytes()
    with open("in.parquet", "rb") as file:
        footer, start = Footer.read(file)
    assert footer.to_bytes() == data[start:]
    far_field = {300: (thrift.I64, -(2**63))}
    assert thrift.loads(thrift.dumps(far_field)) == far_field


@pytest.mark.parametrize(
    ("kind", "others", "is_decoded_again"),
    [
        ("string", [], False),
        ("string", ["id", "nested", "kinds"], False),
        ("large_string", ["kinds"], False),
        ("string", ["nested", "nested.x"], True),
        ("binary", ["id"], True),
    ],
)
def test_the_texts_of_a_large_row_group_are_decoded_once(
    kind, others, is_decoded_again, monkeypatch
):
    texts = [None if n % 700 == 5 else f"w{n % 1900} " * (1 + n % 1900) for n in range(2400)]
    columns = {
        "id": range(2400),
        "nested": [{"x": [n]} for n in range(2400)],
        "nested.x": range(2400),
        "kinds": pa.array(["a", "b", None] * 800).dictionary_encode(),
    }
    chosen = [(name, columns[name]) for name in others]
    chosen.insert(1, ("text", pa.array(texts).cast(kind)))
    write("in.parquet", dict(chosen), row_group_size=2300)
    kept = dedup("in.parquet", output="alone.parquet")
    assert kept["text"].cast("string").to_pylist() == [
        text for n, text in enumerate(texts) if not text or texts.index(text) == n
    ]

    asked, rows = [], ParquetSource.rows

    def noting(source, groups=None, columns=None, **options):
        if options and groups[0] == 0:
            asked.extend(source.schema.names if columns is None else columns)
        return rows(source, groups, columns, **options)

    monkeypatch.setattr(ParquetSource, "rows", noting)
    result = mrlsh("dedup", "in.parquet", "-o", "two.parquet", "--workers", 2, "--keep", "first")
    assert result.status == 0, result.err
    assert Path("two.parquet").read_bytes() == Path("alone.parquet").read_bytes()
    assert ("text" in asked) == is_decoded_again

"""Finding the id and the content in the first rows of a table."""

from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.io.cells import GROUPED, holds_lists, list_in
from mrlsh.io.fields import (
    FieldPath,
    choose_extras,
    choose_id,
    choose_places,
    describe_contents,
    describe_id,
    doubt_content,
    find_content,
    is_text_name,
    usual_holds,
)
from mrlsh.io.readers import keys
from mrlsh.io.readers.header import (
    Grid,
    count_titles,
    doubt_header,
    doubt_titles,
    has_header,
    is_vector_cell,
)
from mrlsh.io.records import is_code, is_number
from mrlsh.io.source import Holds
from mrlsh.io.turns import holds_turns
from mrlsh.messages import listed, quoted

_INDEX_NAMES = ("", "unnamed: 0", "index", "name", "key", "sku")


@dataclass(frozen=True)
class Columns:
    """Where things are in a table."""

    preamble: int
    """How many rows that are not blank stand above the data: titles, and the header."""
    header: tuple[str, ...]
    width: int
    id: int | None
    content: tuple[int, ...]
    """The columns of a text, or one for each dimension of a vector."""
    assumed: tuple[str, ...] = ()
    unfilled: tuple[int, ...] = ()
    """Columns that are no dimensions only because the first rows leave them empty."""
    doubts: tuple[str, ...] = ()
    holds: Holds | None = None
    """None if the table is empty."""
    extras: tuple[FieldPath, ...] = ()
    places: tuple[FieldPath, ...] = ()
    """The fields of a text or a set, unless it is one cell as typed."""
    lists: frozenset[int] = frozenset()
    """The columns in use whose cells are JSON lists."""


def find_columns(rows: Grid, gaps: Container[int], reading: Reading, label: str) -> Columns:
    """Settle the columns by the first rows that are not blank. ``gaps`` are those after a blank."""
    if not rows:
        return Columns(0, (), 0, None, ())
    titles = count_titles(rows, reading, gaps)
    doubts = doubt_titles(rows, titles, reading, gaps, label)
    rows = rows[titles:]
    header = tuple(cell.strip() for cell in rows[0]) if has_header(rows, reading) else ()
    header_rows = 1 if header else 0
    width = len(header) or _usual_width(rows, reading)
    data = [row for row in rows[header_rows:] if len(row) >= width]
    names = header or tuple(str(number) for number in range(1, width + 1))
    assumed = ["skipped the title above the table"] if titles else []
    assumed += [] if header else ["no header row"]
    doubts += doubt_header(rows, reading, label) if header else []

    @cache
    def has_lists(index: int) -> bool:
        return holds_lists(row[index] for row in data)

    def sample(index: int) -> list[Any]:
        return [list_in(row[index]) if has_lists(index) else row[index] for row in data]

    holds = usual_holds(reading)
    extras = choose_extras(names, reading, label, sample)
    aside = {place.column for place in extras}
    places: list[FieldPath] = []
    unfilled: tuple[int, ...] = ()
    if holds == "vector" and _is_spread(names, data, aside, reading):
        columns = [[row[index].strip() for row in data] for index in range(width)]
        id_index, content = _spread_vector(names, columns, bool(header), aside, reading, label)
        doubts += _doubt_ids(names, columns, id_index, content, reading, label)
        others = (index for index in range(width) if index != id_index and index not in aside)
        unfilled = tuple(i for i in others if data and not any(row[i].strip() for row in data))
        ends = (quoted(names[index]) for index in (content[0], content[-1]))
        assumed.append("vector from {} columns, {} to {}".format(len(content), *ends))
        if left_out := [names[i] for i in sorted({*range(width)} - {*content}) if i != id_index]:
            assumed.append(f"not compared: {listed(left_out, 5)}")
        id_index = None if reading.no_ids else id_index
        assumed += describe_id(None if id_index is None else names[id_index], reading)
    else:
        if not header and not reading.text_field and width <= 2:
            id_index = 0 if width == 2 and not reading.no_ids else None
            places = [FieldPath(width - 1)]
        else:
            id_index, places = choose_places(names, reading, label, sample)
        content = tuple(place.column for place in places)
        index, is_one_cell = content[0], len(places) == 1 and not places[0].inner
        if holds == "vector" and any(place.inner for place in places):
            raise InputError(f"{label}: a vector in a table is whole cells, not a path into them")
        is_list = is_one_cell and has_lists(index)
        is_chat = is_list and holds_turns(sample(index))
        if is_list and not is_chat and reading.expects == "text":
            are_all_lists = not any(isinstance(value, str) for value in sample(index))
            if not is_text_name(names[index]) or (reading.text_field and are_all_lists):
                holds = "set"
            else:
                remedy = "name it with --text-field" if are_all_lists else "make every cell a list"
                doubts.append(
                    f"{label}: {quoted(names[index])} is compared as text, though it holds JSON "
                    f"lists; to compare sets, {remedy}"
                )
        assumed.append(describe_contents(names, places, holds, sample))
        assumed += describe_id(None if id_index is None else names[id_index], reading)
        doubts += doubt_content(names, data, index, reading, label) if header else []
        if holds == "vector" or (holds == "text" and is_one_cell and not is_chat):
            places = []
    in_use = [*places, *(place for place in extras if place.inner)]
    lists = frozenset(place.column for place in in_use if has_lists(place.column))
    return Columns(
        titles + header_rows, header, width, id_index, content, tuple(assumed), unfilled,
        tuple(doubts), holds, tuple(extras), tuple(places), lists,
    )  # fmt: skip


def _usual_width(rows: Grid, reading: Reading) -> int:
    """Of a table with no header. Among vectors the odd one is bad, even if it comes first."""
    if usual_holds(reading) == "text":
        return len(rows[0])
    return Counter(map(len, rows)).most_common(1)[0][0]


def _is_spread(names: Sequence[str], data: Grid, aside: Container[int], reading: Reading) -> bool:
    """True if each dimension has a column of its own."""
    if reading.text_field or find_content(names, reading) is not None:
        return False
    others = [index for index in range(len(names)) if index not in aside] or [0]
    cells = [row[others[-1]].strip() for row in data[:20]]
    if len(others) > 2:  # beside an id alone, 1,200.5 is a vector of two
        cells = [cell for cell in cells if not GROUPED.fullmatch(cell)]
    if any(is_vector_cell(cell, reading) and not is_number(cell) for cell in cells):
        return False
    if reading.expects == "code" and len(others) <= 2:
        return bool(cells) and not all(is_code(cell) and len(cell) > 1 for cell in cells if cell)
    return True


def _spread_vector(
    names: Sequence[str],
    columns: Grid,
    has_names: bool,
    aside: Container[int],
    reading: Reading,
    label: str,
) -> tuple[int | None, tuple[int, ...]]:
    # A stray word among numbers makes a bad record; it must not make the column vanish.
    numeric = [
        index not in aside
        and (not cells or any(is_number(c) or GROUPED.fullmatch(c) for c in cells))
        for index, cells in enumerate(columns)
    ]
    id_index = choose_id(names, reading, label)
    if id_index is None and 0 not in aside:
        words = sum(not is_number(cell) for cell in columns[0] if cell) > len(columns[0]) / 2
        if words or names[0].casefold() in _INDEX_NAMES or keys.KEY_NAME.fullmatch(names[0]):
            id_index = 0
        elif not (has_names or reading.no_ids):
            id_index = 0 if _counts_rows(columns, label) else None
    numeric[0] &= names[0].casefold() not in _INDEX_NAMES
    content = tuple(
        index
        for index, name in enumerate(names)
        if numeric[index] and index != id_index and not keys.NO_DIMENSION.fullmatch(name)
    )
    if not content:
        raise InputError(f"{label}: no column holds numbers; the columns are {listed(names)}")
    return id_index, content


def _doubt_ids(
    names: Sequence[str],
    columns: Grid,
    id_index: int | None,
    content: Sequence[int],
    reading: Reading,
    label: str,
) -> list[str]:
    """A doubt about ids that may be a dimension, or about a dimension that may be ids."""
    if reading.id_field or reading.no_ids:
        return []
    remedy = "name the column of ids with --id-field, or give --no-ids if there is none"
    if id_index is None:
        dimensions = [columns[index] for index in content]
        return keys.doubt_dimensions([names[i] for i in content], dimensions, label, remedy)
    if names[id_index] == "1" and keys.may_be_a_dimension(columns):
        return [f"{label}: column '1' is taken for ids, and not compared; {remedy}"]
    return []


def _counts_rows(columns: Grid, label: str) -> bool:
    """True if a first column with no name holds whole numbers that are ids."""
    if len(columns) < 2 or not keys.are_distinct_and_whole(columns[0]):
        return False
    if keys.have_fractions(columns[1:]):
        return True
    if keys.count_up(columns[0]):
        raise InputError(
            f"{label}: the first column may hold ids or a dimension; give --id-field 1 or --no-ids"
        )
    return False

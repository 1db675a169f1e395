"""Finding the header, the id and the content in the first rows of a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.io.fields import (
    choose_fields,
    choose_id,
    describe_fields,
    describe_id,
    find_content,
    find_id,
    usual_holds,
)
from mrlsh.io.records import is_code, is_number
from mrlsh.messages import listed, quoted

Grid = Sequence[Sequence[str]]

_MOST_TITLE_ROWS = 20
_INDEX_NAMES = ("", "unnamed: 0", "index", "name", "key", "sku")
_KEY_NAME = re.compile(r"(?i:.*[ _.-]id)|.*[a-z]I[dD]")
_NO_DIMENSION = re.compile(f"(?i:label|class|target|category|cluster)|{_KEY_NAME.pattern}")


@dataclass(frozen=True)
class Columns:
    """Where things are in a table."""

    preamble: int
    """How many rows that are not blank stand above the data: titles, and the header."""
    header: tuple[str, ...]
    width: int
    id: int | None
    content: tuple[int, ...]
    """One column, or one for each dimension of a vector."""
    assumed: tuple[str, ...] = ()
    unfilled: tuple[int, ...] = ()
    """Columns that are no dimensions only because the first rows leave them empty."""


def find_columns(rows: Grid, reading: Reading, label: str) -> Columns:
    """Settle the columns by the first rows, of which none is blank."""
    if not rows:
        return Columns(0, (), 0, None, ())
    titles = count_titles(rows, reading)
    rows = rows[titles:]
    width = len(rows[0])
    has_header = _has_header(rows, reading)
    header_rows = 1 if has_header else 0
    header = tuple(cell.strip() for cell in rows[0]) if has_header else ()
    data = [row for row in rows[header_rows:] if len(row) >= width]
    names = header or tuple(str(number) for number in range(1, width + 1))
    assumed = ["skipped the title above the table"] if titles else []
    assumed += [] if has_header else ["no header row"]

    unfilled: tuple[int, ...] = ()
    if usual_holds(reading) == "vector" and _is_spread(names, data, reading):
        id_index, content = _spread_vector(names, data, has_header, reading, label)
        others = (index for index in range(width) if index != id_index)
        unfilled = tuple(i for i in others if data and not any(row[i].strip() for row in data))
        ends = (quoted(names[index]) for index in (content[0], content[-1]))
        assumed.append("vector from {} columns, {} to {}".format(len(content), *ends))
        id_index = None if reading.no_ids else id_index
        assumed += describe_id(None if id_index is None else names[id_index], reading)
    else:
        if not has_header and not reading.text_field and width <= 2:
            id_index, index = (0 if width == 2 and not reading.no_ids else None), width - 1
        else:
            id_index, index = choose_fields(names, reading, label)
        content = (index,)
        id_name = None if id_index is None else names[id_index]
        assumed += describe_fields(id_name, names[index], usual_holds(reading), reading)
    return Columns(titles + header_rows, header, width, id_index, content, tuple(assumed), unfilled)


def names_a_field(row: Sequence[str], reading: Reading) -> bool:
    """True of a row that holds the name of the id or of the content."""
    cells = [cell for cell in row if len(cell) < 200 and not cell.isdigit()]
    return find_content(cells, reading) is not None or find_id(cells, reading) is not None


def count_titles(rows: Grid, reading: Reading) -> int:
    """How many rows stand above the table: those much emptier than its first."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual = sorted(filled)[len(filled) // 2]
    top = range(min(len(rows), _MOST_TITLE_ROWS))
    named = [index for index in top if names_a_field(rows[index], reading)]
    if named and None not in (find(rows[named[0]], reading) for find in (find_id, find_content)):
        return named[0]  # with both names it is the header, however full the rows above it
    for index in sorted(named, key=lambda index: -filled[index]):
        # A title called "Text" is no header, and a first row of data is no title.
        above = range(index)
        if all(filled[row] < max(filled[index], 2) for row in above) and (
            filled[index] >= usual or not any(row in named for row in above)
        ):
            return index
    first = next((index for index in top if filled[index] > 1 or usual == 1), 0)
    return 0 if any(is_number(cell) for row in rows[:first] for cell in row) else first


def _has_header(rows: Grid, reading: Reading) -> bool:
    first = [cell.strip() for cell in rows[0]]
    if names_a_field(first, reading):
        return True
    given = [field for field in (reading.id_field, reading.text_field) if field]
    if usual_holds(reading) == "text":
        if given:
            return not all(map(str.isdigit, given))
        if len(first) == 1:  # a name is short; anything longer is the first record
            return len(first[0].split()) <= 2
        # Two columns, the first of which has ids of one pattern from the very top.
        patterns = {re.sub("[0-9]+", "0", row[0]) for row in rows}
        return not (len(first) == 2 and len(patterns) == 1 and "0" in patterns.pop())
    counted = [str(number) for number in range(len(first))]
    if len(first) > 1 and (first == ["", *counted[:-1]] or first == counted):
        # The column names that pandas makes up, unless the data are whole numbers too.
        return not first[0] or not all(cell.strip().isdigit() for row in rows for cell in row)
    values = [cell for cell in first[1:] or first if cell]
    return not any(_is_vector_cell(cell, reading) or is_number(cell) for cell in values)


def _is_vector_cell(cell: str, reading: Reading) -> bool:
    """True of a cell that holds a whole vector or code."""
    if reading.expects == "code" and len(cell) > 3 and is_code(cell):
        return True
    tokens = re.split(r"[\s,]+", cell.strip("[](){} "), maxsplit=2)[:2]
    if len(tokens) == 1 and cell.startswith("("):  # an accountant's negative number
        return False
    return all(map(is_number, tokens)) and not is_number(cell) and not cell[-1:].isalpha()


def _is_spread(names: Sequence[str], data: Grid, reading: Reading) -> bool:
    """True if each dimension has a column of its own."""
    if reading.text_field or find_content(names, reading) is not None:
        return False
    cells = [row[len(names) - 1].strip() for row in data[:20]]
    if any(_is_vector_cell(cell, reading) and not is_number(cell) for cell in cells):
        return False
    if reading.expects == "code" and len(names) <= 2:
        return bool(cells) and not all(is_code(cell) and len(cell) > 1 for cell in cells if cell)
    return True


def _spread_vector(
    names: Sequence[str], data: Grid, has_header: bool, reading: Reading, label: str
) -> tuple[int | None, tuple[int, ...]]:
    columns = [[row[index].strip() for row in data] for index in range(len(names))]
    # A stray word among numbers makes a bad record; it must not make the column vanish.
    numeric = [not cells or any(map(is_number, cells)) for cells in columns]
    id_index = choose_id(names, reading, label)
    if id_index is None:
        words = sum(not is_number(cell) for cell in columns[0] if cell) > len(data) / 2
        if words or names[0].casefold() in _INDEX_NAMES or _KEY_NAME.fullmatch(names[0]):
            id_index = 0
        elif not (has_header or reading.no_ids):
            id_index = 0 if _counts_rows(columns, label) else None
    numeric[0] &= names[0].casefold() not in _INDEX_NAMES
    content = tuple(
        index
        for index, name in enumerate(names)
        if numeric[index] and index != id_index and not _NO_DIMENSION.fullmatch(name)
    )
    if not content:
        raise InputError(f"{label}: no column holds numbers; the columns are {listed(names)}")
    return id_index, content


def _counts_rows(columns: Grid, label: str) -> bool:
    """True if a first column with no name holds whole numbers that are ids."""
    first = columns[0]
    whole = all(re.fullmatch("[0-9]{1,30}", cell) for cell in first)
    if len(columns) < 2 or len(first) < 3 or not whole or len(set(first)) < len(first):
        return False
    if any(re.search("[.,]", cell) for cells in columns[1:] for cell in cells):
        return True
    if list(map(int, first)) == list(range(int(first[0]), int(first[0]) + len(first))):
        raise InputError(
            f"{label}: the first column may hold ids or a dimension; give --id-field 1 or --no-ids"
        )
    return False

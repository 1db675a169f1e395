"""Which first rows of a table are no records: its titles, and its header."""

import re
from collections.abc import Container, Sequence
from statistics import median_low

from mrlsh.config.reading import Reading
from mrlsh.io.fields import find_content, find_id, usual_holds
from mrlsh.io.records import is_code, is_number
from mrlsh.messages import counted, quoted

Grid = Sequence[Sequence[str]]

_MOST_TITLE_ROWS = 20
_NAME = re.compile(r"[\w ./()#-]{1,30}(?<!\.)")


def names_a_field(row: Sequence[str], reading: Reading) -> bool:
    """True of a row that holds the name of the id or of the content."""
    cells = [cell for cell in row if len(cell) < 200 and not cell.isdigit()]
    return find_content(cells, reading) is not None or find_id(cells, reading) is not None


def count_titles(rows: Grid, reading: Reading, gaps: Container[int]) -> int:
    """How many rows stand above the table: those much emptier than its first.

    ``gaps`` are the indexes of the rows that follow an empty one.
    """
    filled = list(map(_count_filled, rows))
    usual = sorted(filled)[len(filled) // 2]
    top = range(min(len(rows), _MOST_TITLE_ROWS))
    named = [index for index in top if names_a_field(rows[index], reading)]
    named = [i for i in named if filled[i] > 1 or _may_head_one_column(rows, i, reading, gaps)]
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


def _may_head_one_column(rows: Grid, index: int, reading: Reading, gaps: Container[int]) -> bool:
    """In one column a title looks like a record, and a record may well be the word "body"."""
    if index == 0 or reading.text_field or (index in gaps and index + 1 not in gaps):
        return True
    words = [len(" ".join(row).split()) for row in rows]
    below = words[index + 1 :]
    return index <= 2 and len(below) > index and min(below) > max(3, *words[:index])


def has_header(rows: Grid, reading: Reading) -> bool:
    """True if the first row names the columns."""
    first = [cell.strip() for cell in rows[0]]
    if names_a_field(first, reading):
        return True
    given = [
        field for field in (reading.id_field, reading.text_field, *reading.extra_fields) if field
    ]
    if usual_holds(reading) == "text":
        if given:
            return not all(map(str.isdigit, given))
        if len(first) == 1:  # a name is short; anything longer is the first record
            return len(first[0].split()) <= 2
        # Two columns, the first of which has ids of one pattern from the very top.
        patterns = {re.sub("[0-9]+", "0", row[0]) for row in rows}
        return not (len(first) == 2 and len(patterns) == 1 and "0" in patterns.pop())
    made_up = [str(number) for number in range(len(first))]
    if len(first) > 1 and (first == ["", *made_up[:-1]] or first == made_up):
        # The column names that pandas makes up, unless the data are whole numbers too.
        return not first[0] or not all(cell.strip().isdigit() for row in rows for cell in row)
    values = [cell for cell in first[1:] or first if cell]
    return not any(is_vector_cell(cell, reading) or is_number(cell) for cell in values)


def is_vector_cell(cell: str, reading: Reading) -> bool:
    """True of a cell that holds a whole vector or code."""
    if reading.expects == "code" and len(cell) > 3 and is_code(cell):
        return True
    tokens = re.split(r"[\s,]+", cell.strip("[](){} "), maxsplit=2)[:2]
    if len(tokens) == 1 and cell.startswith("("):  # an accountant's negative number
        return False
    return all(map(is_number, tokens)) and not is_number(cell) and not cell[-1:].isalpha()


def doubt_titles(
    rows: Grid, titles: int, reading: Reading, gaps: Container[int], label: str
) -> list[str]:
    """A doubt about titles that look like rows of the table, or have no header below them."""
    if not titles:
        return []
    filled = list(map(_count_filled, rows))
    stand_apart = titles in gaps or max(filled[:titles]) < median_low(filled[titles:])
    is_given = bool(reading.text_field) and filled[titles] == 1
    if has_header(rows[titles:], reading) and (stand_apart or is_given):
        return []
    return [
        f"{label}: {counted(titles, 'row')} from {quoted(' '.join(rows[0]).strip())} on taken for "
        "a title, and not compared; to read every row, start the file with a header that has the "
        "column of --text-field, or to confirm a title, put an empty row and a header below it"
    ]


def doubt_header(rows: Grid, reading: Reading, label: str) -> list[str]:
    """A doubt about a first row that was taken for the header, and may be a record."""
    first = [cell.strip() for cell in rows[0]]
    if names_a_field(first, reading) or reading.text_field or reading.id_field:
        return []
    problem = f"{label}: the first row, {quoted(' '.join(first))}, is taken for the header"
    cells = [cell.strip() for row in rows[1:] for cell in row]
    if usual_holds(reading) == "text":
        if len(first) > 1 or _stands_out(first[0], cells):
            return []
        return [f"{problem}; give --text-field 1 if it is a record, or else its name"]
    # "0,1" is a point, or the names that pandas makes up; but pandas writes floats with a point.
    is_point = len(first) <= 3 and all(map(str.isdigit, first))
    if is_point and any(cell.lstrip("-").isdigit() for cell in cells):
        return [f"{problem}; if it is a vector, put a header with names above it"]
    return []


def _stands_out(name: str, cells: list[str]) -> bool:
    """True of a name above cells that are mostly unlike it: with more words, or much longer."""
    words = len(name.split())
    alike = sum(len(cell.split()) <= words and len(cell) <= 3 * len(name) for cell in cells)
    return bool(_NAME.fullmatch(name)) and name not in cells and alike < len(cells) / 4


def _count_filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)

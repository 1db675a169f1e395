"""Ordinary lines of UTF-8, read by the C kernel so that they never become Python's strings.

``parse_lines`` gives the same records, and takes the lines that the kernel declines.
"""

from collections.abc import Sequence

import numpy as np

from lsh_core import kernel
from lsh_core.ragged import Ragged
from lsh_core.text.strings import Strings
from mrlsh.io.records import Layout
from mrlsh.io.source import Batch


def has_shortcut(layout: Layout) -> bool:
    """It is for a text or a set and perhaps an id; in JSON, for a text and neither nested."""
    if kernel.name() != "native":
        return False
    if layout.format == "jsonl":
        is_flat = len(layout.content_path) == 1 and len(layout.id_path) <= 1
        return is_flat and layout.holds == "text" and not (layout.is_gathered or layout.extra_paths)
    skips_blank_lines = layout.format != "lines" and not layout.has_ids
    return layout.holds in ("text", "set") and not skips_blank_lines


def parse_by_shortcut(layout: Layout, lines: Ragged, numbers: Sequence[int]) -> Batch | None:
    """None if any line is unusual."""
    parse = _parse_json if layout.format == "jsonl" else _parse_plain
    return parse(layout, lines, numbers)


def _parse_plain(layout: Layout, lines: Ragged, numbers: Sequence[int]) -> Batch | None:
    cuts = np.full(4 * len(lines) + 1, len(lines.data))
    if not kernel.current().line_fields(lines.data, lines.offsets, layout.has_ids, cuts[:-1]):
        return None
    try:
        str(lines.data.data, "utf-8")
    except UnicodeError:
        return None
    pieces = Ragged(lines.data, cuts)  # four a line: its id, a gap, its text and its end
    return Batch(Strings(pieces[0::4]) if layout.has_ids else [], Strings(pieces[2::4]), numbers)


def _parse_json(layout: Layout, records: Ragged, numbers: Sequence[int]) -> Batch | None:
    id_key, text_key = (
        "".join(path).encode("utf-8", "surrogatepass")
        for path in (layout.id_path, layout.content_path)
    )
    ids, texts = (np.empty(len(records.data), np.uint8) for _ in range(2))
    id_offsets, text_offsets, characters = np.empty((3, len(records) + 1), np.int64)
    if not kernel.current().json_fields(
        records.data, records.offsets, id_key if layout.has_ids else None, text_key,
        min(layout.max_depth, 2**31), ids, id_offsets, texts, text_offsets, characters[:-1],
    ):  # fmt: skip
        return None
    names = Strings(Ragged(ids[: id_offsets[-1]].copy(), id_offsets)) if layout.has_ids else []
    contents = Strings(Ragged(texts[: text_offsets[-1]], text_offsets), characters[:-1])
    return Batch(names, contents, numbers)

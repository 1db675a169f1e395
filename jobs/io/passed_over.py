"""The files of a folder that are not read, and what the summary says of them."""

import os
import re
from collections.abc import Container, Sequence

from mrlsh.io.sniff import format_by_name
from mrlsh.io.source import Source
from mrlsh.messages import counted, listed

_MARKER = re.compile(r"_(SUCCESS|temporary|logs|(common_)?metadata|(started|committed)_\d+)$")
_ABOUT = re.compile(r"(readme|licen[cs]e|notice|copying)(\.(md|txt|rst))?$", re.I)
_NAMED = 3


def is_hidden(name: str) -> bool:
    """True of a file or folder that is never read unless it is named."""
    return name.startswith(".") or bool(_MARKER.match(name))


def is_beside_shards(name: str) -> bool:
    """True of a file that is a document among documents, but no shard among shards."""
    return name.startswith("_") or bool(_ABOUT.match(name))


def tell_passed_over(
    paths: Sequence[str], sources: Sequence[Source], empty: Container[str] = ()
) -> None:
    """Count and name the paths on the first source: in a doubt if they may hold records.

    ``empty`` has the remote ones of no bytes.
    """
    first, nothing_read = sources[0], not any(source.size for source in sources)
    doubtful = [
        path for path in paths if path not in empty and _may_hold_records(path, nothing_read)
    ]
    if others := sorted(set(paths) - set(doubtful)):
        first.assumed = [*first.assumed, _describe(others)]
    if doubtful:
        first.doubts = [*first.doubts, f"{_describe(doubtful)}; name a file to have it read"]


def _may_hold_records(path: str, nothing_read: bool) -> bool:
    name = os.path.basename(path)
    if _MARKER.match(name) or name.startswith("._") or name.endswith(".crc"):  # ._ is macOS's
        return False
    if os.path.isfile(path) and not os.path.getsize(path):
        return False
    return nothing_read or name.startswith("_") or format_by_name(name) is not None


def _describe(paths: Sequence[str]) -> str:
    names = [os.path.basename(path) for path in paths]
    return f"passed over {counted(len(paths), 'file')}: {listed(names, _NAMED)}"

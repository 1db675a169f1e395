"""The files of a folder that are not read, and what the summary says of them."""

import os
import re
from collections.abc import Container, Sequence

from mrlsh.errors import InputError
from mrlsh.io.sniff import format_by_name
from mrlsh.io.source import Source
from mrlsh.messages import counted, listed

_MARKER = re.compile(
    r"_(SUCCESS|temporary|logs|(common_|spark_)?metadata|(started|committed)_\d+"
    r"|delta_log|change_data|symlink_format_manifest)$"
)
_ABOUT = re.compile(r"(readme|licen[cs]e|notice|copying)(\.(md|txt|rst))?$", re.I)
_NAMED = 3


def is_hidden(name: str) -> bool:
    """True of a file or folder that is never read unless it is named."""
    return name.startswith(".") or bool(_MARKER.match(name))


def is_beside_shards(name: str) -> bool:
    """True of a file that is a document among documents, but no shard among shards."""
    return name.startswith("_") or bool(_ABOUT.match(name))


def mixed_folder(plain: str, records: str) -> InputError:
    """The refusal of a folder with both documents and shards."""
    return InputError(
        f"{plain} is plain text and {records} is a file of records: name the files you mean, "
        "choose them with --include or --exclude, or give --format files to read each file as "
        "one document"
    )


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
    if logs := [path for path in paths if os.path.basename(path) == "_delta_log"]:
        doubt = (
            f"{logs[0]}: is not read, so files of the table's older versions count as input too; "
            "export the table if it has had updates or deletions"
        )
        first.doubts = [*first.doubts, doubt]


def doubt_set_aside(paths: Sequence[str]) -> list[str]:
    """Of shards, by their paths below a folder. Hadoop and Spark would not read all of them."""
    folders = {name for path in paths for name in path.split("/")[:-1]}
    if names := sorted(name for name in folders if name.startswith("_") and "=" not in name):
        problem = f"the files in {listed(names, _NAMED)} are read as records"
        return [f"{problem}; --exclude '_*/' passes over such folders, as a cluster does"]
    return []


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

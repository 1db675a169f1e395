"""The list of skipped records that lies beside an output."""

import os

HEADER = ("record", "cause")


def list_beside(output: str) -> str:
    return f"{output.rstrip('/')}.skipped.tsv"


def is_list(path: str) -> bool:
    """Whether a file is a list of ours, and not the user's own under the same name."""
    header = "\t".join(HEADER).encode() + b"\n"
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with open(path, "rb") as file:
        return file.read(len(header)) == header

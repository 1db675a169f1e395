"""Files with a structure of their own, which ``dedup`` would break by dropping lines."""

import re

from mrlsh.errors import InputError
from mrlsh.io.bytes.compression import suffixes

ARROW = re.compile(rb"ARROW1\0|\xff{4}.{3}\0", re.DOTALL)  # a file, or a stream
WARC = re.compile(rb"WARC/[01]\.[0-9]+\r?\n")

_BY_EXTENSION = {
    **dict.fromkeys((".xml", ".rss", ".atom", ".svg", ".tmx", ".xlf", ".xliff"), "XML"),
    **dict.fromkeys((".html", ".htm", ".xhtml"), "HTML"),
    ".wat": "WARC",
}
# These are known by name and start together, since train.fa may as well be Farsi.
_LINE_GROUPS = (
    ("FASTA", (".fasta", ".fa", ".fna", ".faa"), ">"),
    ("FASTQ", (".fastq", ".fq"), "@"),
    ("a mailbox", (".mbox",), "From "),
    ("subtitles", (".srt", ".vtt"), r"WEBVTT|[0-9]+\s+[0-9:,.]+ -->"),
    ("BibTeX", (".bib",), "[@%]"),
    ("YAML", (".yaml", ".yml"), r"(?s).*?:\s"),
)
_PROLOGUE = re.compile(r"(?is)(\s*(<\?xml\s.*?\?>|<!doctype\s[^>]*>|<!--.*?-->))*+\s*")
_TAG = re.compile(r"<([^\W\d][\w:.-]*)(\s[^<>]*)?>")
_PROBE = 1 << 16


def refuse_structured(head: str, label: str) -> None:
    """Refuse a format whose records span lines, known by its name or by its start."""
    start = head.lstrip()
    if start[:1] in ("", "{", "["):  # JSON, whatever its name
        return
    if kind := _by_name(suffixes(label)[0], start) or _by_content(start):
        raise InputError(
            f"{label}: is {kind}, whose lines are not documents; convert its records to JSONL or "
            "CSV, or give --format files for one document a file, or --format lines for one a line"
        )


def is_page_name(label: str) -> bool:
    return _BY_EXTENSION.get(suffixes(label)[0]) == "HTML"


def _by_name(extension: str, start: str) -> str | None:
    for kind, extensions, opening in _LINE_GROUPS:
        if extension in extensions and re.match(opening, start[:_PROBE]):
            return kind
    return _BY_EXTENSION.get(extension)


def _by_content(start: str) -> str | None:
    if WARC.match(start[:20].encode(errors="replace")):
        return "WARC"
    prologue = _PROLOGUE.match(start, 0, _PROBE) if start.startswith("<") else None
    if not prologue:
        return None
    root = _TAG.match(start, prologue.end())
    first, *others = map(str.strip, re.split(r"[\r\n]", start.rstrip(), maxsplit=1))
    closing = f"</{root[1]}>" if root else None
    if closing and closing in first and others:  # each line is a document in markup
        return None
    is_declared = re.search(r"(?i)<\?xml|<!doctype", prologue[0])
    if not (is_declared or (closing and _spans_lines(closing, first, "".join(others)))):
        return None
    return "HTML" if re.search(r"(?i)<(!doctype )?html", start[:1000]) else "XML"


def _spans_lines(closing: str, first: str, rest: str) -> bool:
    """True if the tag that starts the first line is markup, and no word such as <s> or <user>."""
    if not rest:
        return "</" in first
    if closing in rest:
        return first.endswith(">") or rest.endswith(closing)
    # The end of a large file is not at hand.
    return not _TAG.sub("", first).strip() and rest.startswith("<")

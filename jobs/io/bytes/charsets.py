"""Which character encoding a file has."""

import codecs
import re
from contextlib import suppress
from dataclasses import dataclass

from mrlsh.errors import InputError, UsageError

UNDECODABLE = "holds bytes that are not valid in the file's encoding; name it with --encoding"

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    "utf-32-le": codecs.BOM_UTF32_LE,
    "utf-32-be": codecs.BOM_UTF32_BE,
    "utf-16-le": codecs.BOM_UTF16_LE,
    "utf-16-be": codecs.BOM_UTF16_BE,
    "utf-8": codecs.BOM_UTF8,
}
# The code pages that people's files come in, the commoner first. Rare ones only add wrong guesses.
_LEGACY = (
    *("cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950", "euc_jp"),
    *("cp1254", "cp1253", "cp1255", "cp1256", "cp1257", "cp874", "koi8_r", "cp866"),
    *("iso8859_2", "iso8859_5", "mac_roman", "cp850"),
)
_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257", "iso8859-2", "mac-roman", "cp850")
_PROBE_BYTES = 1 << 16
_TELLING_BYTES = 100  # fewer beyond ASCII, repeats aside, fit several code pages


@dataclass(frozen=True)
class Charset:
    """An encoding, and the byte-order mark that the file starts with."""

    name: str = "utf-8"
    mark: bytes = b""
    is_weak: bool = False
    """True of a guess that rests on little."""

    @property
    def wide(self) -> bool:
        """True if a line feed cannot be found without decoding."""
        return b"\n\r".decode(self.name, "replace") != "\n\r"

    def decode(self, data: bytes) -> str:
        """The start of a file as text, good enough to tell its format by."""
        return data.removeprefix(self.mark).decode(self.name, "replace")

    def doubts(self, label: str) -> list[str]:
        """The warning that a weak guess deserves."""
        problem = f"{label}: the encoding {self.name} is a weak guess, and words may be misread"
        return [f"{problem}; name the encoding with --encoding"] if self.is_weak else []


def detect_charset(head: bytes, given: str | None, label: str) -> Charset:
    """The encoding of a file that starts with ``head``. A byte-order mark outranks ``given``."""
    name = _canonical(given) if given else None
    for marked, mark in _MARKS.items():
        if head.startswith(mark):
            return Charset(marked, mark)
    if name in ("utf-16", "utf-32"):
        return Charset(f"{name}-{'be' if _wide_encoding(head) == f'{name}-be' else 'le'}")
    name = name or _wide_encoding(head) or ("utf-8" if _is_utf8(head) else None)
    charset = Charset(name) if name else _code_page(head)
    if charset is None:
        raise InputError(
            f"{label}: is not text in a known encoding; if it is text, name it with --encoding"
        )
    return charset


def _canonical(given: str) -> str:
    try:
        b"\xff".decode(given, "surrogateescape" if "\n".encode(given) == b"\n" else "replace")
    except (LookupError, ValueError) as error:
        raise UsageError(f"--encoding {given}: there is no such text encoding") from error
    return codecs.lookup(given).name.removesuffix("-sig")


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark: their spaces and line ends come with zero bytes."""
    probe = head[:_PROBE_BYTES]
    if b"\0" not in probe:
        return None
    breaks = {}
    for name in list(_MARKS)[:-1]:
        try:
            text = codecs.getincrementaldecoder(name)().decode(probe)
        except UnicodeError:
            continue
        ascii_count = len(re.findall("[\t\n\r -~]", text))
        if ascii_count > len(text) / 2 or text.count("\n") > max(1, probe.count(b"\n") / 2):
            breaks[name] = ascii_count
    return max(breaks, key=breaks.__getitem__, default=None)


def _is_utf8(head: bytes) -> bool:
    """True also of UTF-8 with a few damaged bytes, which other encodings do not resemble."""
    if head.isascii():
        return True
    with suppress(UnicodeError):
        codecs.getincrementaldecoder("utf-8")().decode(head)
        return True
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(head)
    damaged = len(text) - len(text.encode("utf-8", "ignore").decode())
    sound = len(text) - len(text.encode("ascii", "ignore")) - damaged
    return sound >= damaged


def _code_page(head: bytes) -> Charset | None:
    if b"\0" in head:
        return None
    from charset_normalizer import from_bytes

    lines = [line for line in head.splitlines() if not line.isascii()]
    probe = b"\n".join(lines)[:_PROBE_BYTES]
    probe = probe if len(probe) < _PROBE_BYTES else re.sub(rb"[\x80-\xff]+\Z", b"", probe) or probe
    if _looks_western(probe):
        return Charset("cp1252", is_weak=not _is_like_latin(probe))
    best = from_bytes(probe, cp_isolation=list(_LEGACY), preemptive_behaviour=False).best()
    if not best:
        return None
    name = codecs.lookup(best.encoding).name
    is_little = sum(map(len, set(re.findall(rb"[\x80-\xff]+", probe)))) < _TELLING_BYTES
    is_unlike = name in _LATIN and not _is_like_latin(probe)
    return Charset(name, is_weak=is_little or is_unlike or best.chaos > 0.1)


def _is_like_latin(probe: bytes) -> bool:
    """True if most bytes beyond ASCII stand alone or beside a letter, as accents and signs do."""
    runs = re.findall(rb"[\x80-\xff]+", probe)
    foreign = re.findall(
        rb"[\x80-\xff]{4,}|(?<![A-Za-z\x80-\xff])[\x80-\xff]{2,}+(?![A-Za-z])", probe
    )
    return 2 * sum(map(len, foreign)) < sum(map(len, runs))


def _looks_western(probe: bytes) -> bool:
    """A few accents and signs give a statistical guess too little, and are mostly cp1252."""
    try:
        text = probe.decode("cp1252")
    except UnicodeError:
        return False
    # Other scripts come out as runs of accents; other Latin code pages as signs inside words.
    odd = re.findall(r"[^\x00-\x7f]{4}|(?<=[a-z])[¹³¥£¯¿¾¼±¶ˆ‡‚„ŠŽŸ](?=[a-z])|[ýþð]", text)
    return len(odd) * 25 <= len(probe) - len(text.encode("ascii", "ignore"))

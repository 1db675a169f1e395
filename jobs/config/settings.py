"""Every option, in one table. The command line, the Python API and the tasks all use it."""

from __future__ import annotations

import codecs
import math
import re
from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

from lsh_core import Family
from lsh_core.banding import MAX_BANDS
from lsh_core.shingling import Shingling
from mrlsh.config.metrics import DEFAULT_METRIC, FAMILIES
from mrlsh.config.reading import FORMATS, Reading
from mrlsh.errors import UsageError

SIMILAR, SEARCH, INPUT = "what counts as similar", "how to search", "how to read the input"
USUAL = "what most runs need"
LIMITS, RUNNING = "limits", "where to run"

_HASHED = tuple(name for name, family in FAMILIES.items() if family.is_random)
_WITH_SIMILARITY = tuple(name for name, family in FAMILIES.items() if family.has_similarity)

_OF_SHINGLES = tuple(name for name, family in FAMILIES.items() if family.takes == "text")
_TWO_SIDED = ("pairs", "dedup", "plan")


def option(group: str, kind: Any, help: str, default: Any = None, **more: Any) -> Any:
    """``kind`` is a type, ``tuple`` if it repeats, or the choices.

    ``more``: metavar, least, most, metrics, commands.
    """
    default = False if kind is bool else default
    return field(default=default, metadata={"group": group, "kind": kind, "help": help, **more})


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def argument_of(entry: Field[Any]) -> dict[str, Any]:
    """An option as argparse takes it. Its default is None, so that Settings alone has defaults."""
    kind, text = entry.metadata["kind"], entry.metadata["help"]
    if kind is bool:
        return {"action": "store_true", "default": None, "help": text}
    if entry.default is not None:
        text += f" (default: {entry.default})"
    if isinstance(kind, tuple):
        return {"choices": kind, "help": text}
    if kind is tuple:
        return {"action": "append", "metavar": entry.metadata["metavar"], "help": text}
    parse = str if kind is Fraction else kind
    return {"type": parse, "metavar": entry.metadata["metavar"], "help": text}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What the user asked for, validated. None leaves the choice to the plan."""

    # fmt: off
    top_k: int | None = option(
        SIMILAR, int, "only each record's K nearest within the threshold",
        metavar="K", least=1, commands=("pairs",))
    linkage: str = option(
        SIMILAR, ("star", "connected"), "star: every member is within the threshold of the record "
        "that stands for it; connected: chains count too", "star", commands=("clusters",))
    keep: str = option(
        SIMILAR, str, "which record stands for the others; max and min go by a number or a date, "
        "ties by length and then by id", "longest", metavar="{longest,first,max:FIELD,min:FIELD}",
        commands=("clusters", "dedup"))
    within: str | None = option(
        SIMILAR, str, "compare only records that agree in this field", metavar="FIELD",
        commands=("pairs", "clusters", "dedup", "plan"))
    metric: str | None = option(USUAL, tuple(FAMILIES), "the distance (default: jaccard)")
    threshold: float | str | None = option(
        USUAL, Fraction, "the least similarity, inclusive (default: 0.8)",
        metavar="S", least=-1, most=1, metrics=_WITH_SIMILARITY)
    max_distance: float | str | None = option(
        USUAL, Fraction, "or the greatest distance, inclusive", metavar="D", least=0, most=1e100)
    shingle: str | None = option(
        USUAL, str, "the pieces that texts are compared by: word:K, or for short texts char:K "
        "(default: word:5)", metavar="UNIT:K", metrics=_OF_SHINGLES)
    raw: bool = option(
        SIMILAR, bool, "take text as typed: no NFKC or case folding, words split at white space",
        metrics=(*_OF_SHINGLES, "edit"))
    symbols: bool = option(
        SIMILAR, bool, "make each punctuation mark and symbol a word of its own: for code, maths, "
        "tables and emoji", metrics=_OF_SHINGLES)
    bag: bool = option(SIMILAR, bool, "count repeated shingles", metrics=_OF_SHINGLES)
    levenshtein: bool = option(
        SIMILAR, bool, "count a substitution as one edit, not two", metrics=("edit",))
    alphabet: str | None = option(
        SIMILAR, ("bits", "hex", "decimal"),
        "the digits of fingerprints (default: from the first records)", metrics=("hamming",))

    recall: float | None = option(
        SEARCH, float, "the least chance of finding a pair right at the threshold (default: 0.99)",
        metavar="P", least=0.001, most=1)
    bands: int | None = option(
        SEARCH, int, "with --rows, instead of --recall",
        metavar="B", least=1, most=MAX_BANDS, metrics=_HASHED)
    rows: int | None = option(
        SEARCH, int, "hashes in a band", metavar="R", least=1, metrics=_HASHED)
    seed: int | None = option(
        SEARCH, int, "picks the hash functions (default: 1)", metavar="N", least=0, most=2**32 - 1)
    verify: str | None = option(
        SEARCH, ("exact", "estimate", "none"), "measure candidates exactly, estimate from their "
        "signatures, or report them all (default: exact; estimate for stored signatures)")
    planes: str | None = option(
        SEARCH, ("gaussian", "sign"), "the hyperplanes' normals: Gaussian (default) or +1 and -1",
        metrics=("cosine",))
    width: float | None = option(
        SEARCH, float, "of the segments on a line (default: 4 times --max-distance)",
        metavar="W", least=1e-100, most=1e101, metrics=("euclidean",))

    format: str = option(INPUT, FORMATS, "auto goes by extension and content", "auto")
    id_field: str | None = option(INPUT, str, "the field or column of ids", metavar="NAME")
    text_field: tuple[str, ...] | None = option(
        USUAL, tuple, "the field or column of texts, sets or vectors; a.b if nested. Repeat it to "
        "join several", metavar="NAME")
    item_field: str | None = option(
        INPUT, str, "rows hold one item each, in this field: those of one id are a set",
        metavar="NAME", metrics=_OF_SHINGLES)
    strip_html: bool = option(INPUT, bool, "compare the visible text of HTML")
    include: tuple[str, ...] | None = option(
        INPUT, tuple, "in a folder, read only files that match; may repeat", metavar="PATTERN")
    exclude: tuple[str, ...] | None = option(
        INPUT, tuple, "in a folder, pass over files that match; may repeat", metavar="PATTERN")
    against_format: str | None = option(
        INPUT, FORMATS, "--format for --against, if it differs", commands=_TWO_SIDED)
    against_id_field: str | None = option(
        INPUT, str, "likewise --id-field", metavar="NAME", commands=_TWO_SIDED)
    against_text_field: tuple[str, ...] | None = option(
        INPUT, tuple, "likewise --text-field", metavar="NAME", commands=_TWO_SIDED)
    no_ids: bool = option(INPUT, bool, "name records by their line or row")
    encoding: str | None = option(INPUT, str, "of the text (default: detected)", metavar="NAME")
    on_error: str = option(
        INPUT, ("fail", "skip"), "stop at a bad record, or list it and go on", "fail")

    max_pairs: int = option(
        LIMITS, int, "stop rather than write more pairs", 10_000_000,
        metavar="N", least=1, commands=("pairs",))
    max_bucket: int = option(
        LIMITS, int, "a larger bucket is searched through pivots, and one of over 32 times N may "
        "be given up", 256, metavar="N", least=2, most=10**7, commands=("clusters", "dedup"))
    max_record_bytes: int = option(
        LIMITS, int, "the largest record", Reading.max_record_bytes, metavar="N", least=1)
    max_depth: int = option(
        LIMITS, int, "the deepest nesting of JSON", Reading.max_depth, metavar="N", least=1)
    max_hashes: int = option(LIMITS, int, "the longest signature", 16_384, metavar="N", least=1)
    max_dimensions: int = option(
        LIMITS, int, "the longest vector", Reading.max_dimensions, metavar="N", least=1)

    runner: str = option(
        RUNNING, ("local", "inline", "hadoop", "emr"), "local uses every core, inline one process",
        "local")
    workers: int | None = option(
        RUNNING, int, "processes, or on a cluster reducers (default: from the cores or the input)",
        metavar="N", least=1, most=100_000)
    wire: str = option(
        RUNNING, ("packed", "plain"), "shuffle blocks of arrays, or one JSON record a line",
        "packed")
    route: bool = option(
        RUNNING, bool, "take the plan of large runs: more steps, flat memory, and a shuffle that "
        "does not grow with G (default: chosen from the input and the workers)")
    no_route: bool = option(
        RUNNING, bool, "take the two steps of small runs: the driver holds every match")
    work_dir: str | None = option(
        RUNNING, str, "keep finished steps here, so that the same command goes on after a failure",
        metavar="DIR", commands=("pairs", "clusters", "dedup"))
    groups: int | None = option(
        RUNNING, int, "G, the groups that documents are hashed into (default: from the input)",
        metavar="G", least=1, most=4096)
    kernel: str = option(
        RUNNING, ("auto", "native", "portable"), "C, or mmh3 and numpy; the results are the same",
        "auto")
    task_memory: int = option(
        RUNNING, int, "megabytes that a task plans to stay within", 512, metavar="MB", least=1)
    tmp_dir: str | None = option(
        RUNNING, str, "where scratch files go (default: $TMPDIR)", metavar="DIR")
    node_python: str | None = option(
        RUNNING, str, "build and ship the dependencies for nodes with this bare Python, as 3.11",
        metavar="X.Y")
    node_platform: str = option(
        RUNNING, str, "the nodes' processor, such as aarch64, or a platform tag of pip", "x86_64",
        metavar="NAME")
    # fmt: on

    def __post_init__(self) -> None:
        for entry in fields(self):
            if (value := getattr(self, entry.name)) is None and entry.default is None:
                continue
            object.__setattr__(self, entry.name, _checked(entry, value))
            metrics = entry.metadata.get("metrics")
            if metrics and value is not False and self.metric not in (None, *metrics):
                instead = "; give --max-distance" if entry.name == "threshold" else ""
                raise UsageError(
                    f"{flag(entry.name)} does not apply to --metric {self.metric}{instead}"
                )
        if self.threshold is not None and self.max_distance is not None:
            raise UsageError("give --threshold or --max-distance, not both")
        if not re.fullmatch("longest|first|(max|min):.+", self.keep):
            raise UsageError(
                f"--keep must be one of longest, first, max:FIELD, min:FIELD, not {self.keep!r}"
            )
        if self.item_field and self.text_field:
            raise UsageError("give --item-field or --text-field, not both")
        if self.item_field and self.no_ids:
            raise UsageError("--item-field groups rows by their ids, and does not go with --no-ids")
        if self.raw and self.symbols:
            raise UsageError("give --raw or --symbols, not both: --raw drops no symbol")
        if (self.bands is None) != (self.rows is None):
            raise UsageError("--bands and --rows go together")
        if self.bands and self.recall:
            raise UsageError("give --recall, or --bands and --rows, not both")
        if self.no_route and (self.route or self.work_dir):
            other = "--route" if self.route else "--work-dir, which keeps the routed plan's steps"
            raise UsageError(f"--no-route does not go with {other}")
        if self.top_k and self.verify == "none":
            raise UsageError("--top-k needs distances, and --verify none gives none")
        if self.node_python and not re.fullmatch(r"3\.(1[1-9]|[2-9]\d)", self.node_python):
            raise UsageError(f"--node-python must be 3.11 or later, not {self.node_python!r}")
        try:
            self.shingling()
        except ValueError as error:
            raise UsageError(f"--shingle {self.shingle}: {error}") from None
        try:
            codecs.lookup(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise UsageError(f"--encoding {self.encoding}: there is no such encoding") from None

    @classmethod
    def given(cls, values: Mapping[str, Any]) -> Settings:
        """From those of the values that are settings, and not None."""
        names = [each.name for each in fields(cls) if values.get(each.name) is not None]
        return cls(**{name: values[name] for name in names})

    @classmethod
    def options_of(cls, command: str) -> list[Field[Any]]:
        return [each for each in fields(cls) if command in each.metadata.get("commands", [command])]

    @property
    def family_class(self) -> type[Family[Any]]:
        return FAMILIES[self.metric or DEFAULT_METRIC]

    def shingling(self) -> Shingling:
        return Shingling.parse("word:5" if self.shingle is None else self.shingle, self.bag)

    @property
    def keep_field(self) -> str | None:
        """The FIELD of --keep max:FIELD or min:FIELD."""
        return self.keep.partition(":")[2] or None

    @property
    def keeps_least(self) -> bool:
        return self.keep.startswith("min:")

    def reading(self, against: bool = False) -> Reading:
        """For the input, or for the side of --against."""
        given = {f.name: getattr(self, f.name) for f in fields(Reading) if hasattr(self, f.name)}
        texts = (self.item_field,) if self.item_field else self.text_field
        if against:
            given["format"] = self.against_format or self.format
            given["id_field"] = self.against_id_field or self.id_field
            texts = self.against_text_field or texts
        given["text_field"], given["more_text_fields"] = (texts or [None])[0], (texts or ())[1:]
        extras = (self.within, None if against else self.keep_field)
        given["extra_fields"] = tuple(filter(None, extras))
        return Reading(self.family_class.takes, **given)

    def limit(self) -> Fraction:
        """The greatest distance of a pair, exactly as it was typed."""
        if self.max_distance is not None:
            distance = Fraction(self.max_distance)
            return Fraction(int(distance)) if self.family_class.has_whole_distances else distance
        if not self.family_class.has_similarity:
            raise UsageError(f"--metric {self.metric} needs --max-distance")
        return 1 - Fraction(self.threshold or "0.8")


def _as_meant(number: Any) -> str:
    """A float such as 5 / 6 stands for that fraction, not for its own last digit."""
    if (
        isinstance(number, float)
        and float(simple := Fraction(number).limit_denominator()) == number
    ):
        return str(simple)
    return str(number)


def _checked(entry: Field[Any], value: Any) -> Any:
    """The value in its plain type. A Fraction is kept as text, which JSON carries exactly."""
    kind, name = entry.metadata["kind"], flag(entry.name)
    if isinstance(kind, tuple):
        if value not in kind:
            raise UsageError(f"{name} must be one of {', '.join(kind)}, not {value!r}")
        return value
    if kind is tuple:
        names = (value,) if isinstance(value, str) else value
        if not (isinstance(names, list | tuple) and all(isinstance(each, str) for each in names)):
            raise UsageError(f"{name} must be a str or a list of them, not {value!r}")
        return tuple(names) or None
    if kind in (str, bool):
        if not isinstance(value, kind):
            raise UsageError(f"{name} must be a {kind.__name__}, not {value!r}")
        return value

    least, most = entry.metadata["least"], entry.metadata.get("most", math.inf)
    accepted = {int: Integral, float: Real, Fraction: Real | str}[kind]
    try:
        # An exponent of many digits would take for ever to expand.
        sane = isinstance(value, accepted) and not re.search(r"[eE][-+]?\d{4}", str(value))
        if sane and least <= Fraction(str(value)) <= most:
            return _as_meant(value) if kind is Fraction else kind(value)
    except (ValueError, ZeroDivisionError):
        pass
    span = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
    noun = "whole number" if kind is int else "number"
    raise UsageError(f"{name} must be a {noun} {span}, not {value}")

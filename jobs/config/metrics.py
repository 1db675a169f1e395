"""The metrics by name. Above this folder, what differs between them is asked of a family."""

from typing import Any

from lsh_core import Cosine, Edit, Euclidean, Family, Hamming, Jaccard, Shingling
from lsh_core.families.containment import Containment

DEFAULT_METRIC = "jaccard"
FAMILIES: dict[str, type[Family[Any]]] = {
    "jaccard": Jaccard,
    "cosine": Cosine,
    "euclidean": Euclidean,
    "hamming": Hamming,
    "edit": Edit,
    "containment": Containment,
}

Space = dict[str, Any]
"""A metric's name and its family's arguments, in plain values that a file can carry."""


def family_of(space: Space) -> Family[Any]:
    arguments = dict(space)
    family = FAMILIES[arguments.pop("metric")]
    if "shingle" in arguments:
        arguments["shingling"] = Shingling.parse(arguments.pop("shingle"), arguments.pop("bag"))
    return family(**arguments)

"""The algorithms of mrlsh, on arrays: no files, no jobs, no printing."""

from lsh_core import textbook
from lsh_core.amplification import Sensitivity, all_of, any_of, more_than
from lsh_core.banding import Banding
from lsh_core.families.base import Family
from lsh_core.families.cosine import Cosine
from lsh_core.families.edit import Edit
from lsh_core.families.euclidean import Euclidean
from lsh_core.families.hamming import Hamming
from lsh_core.families.jaccard import Jaccard
from lsh_core.shingling import Shingling
from lsh_core.text import tokens

__all__ = [
    "Banding",
    "Cosine",
    "Edit",
    "Euclidean",
    "Family",
    "Hamming",
    "Jaccard",
    "Sensitivity",
    "Shingling",
    "all_of",
    "any_of",
    "more_than",
    "textbook",
    "tokens",
]

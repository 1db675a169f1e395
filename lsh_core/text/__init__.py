"""From text to tokens, by Unicode 14 on every Python."""

from lsh_core.text.signs import sign_digests
from lsh_core.text.tokenising import Rules, rules, tokens
from lsh_core.text.unicode14 import WHITE_SPACE, fold, is_printable

__all__ = ["WHITE_SPACE", "Rules", "fold", "is_printable", "rules", "sign_digests", "tokens"]

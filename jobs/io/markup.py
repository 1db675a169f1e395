"""The text that a browser shows of HTML."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from mrlsh.io.source import Batch, Holds
from mrlsh.messages import import_extra

_UNSEEN = "head, title, script, style, template, noscript, noframes, iframe, body [hidden]"
# Other tags, such as b and span, may stand inside a word.
_BREAKING = (
    "address, article, aside, blockquote, br, button, caption, center, dd, details, dialog, div, "
    "dl, dt, fieldset, figcaption, figure, footer, form, h1, h2, h3, h4, h5, h6, header, hr, img, "
    "legend, li, main, menu, nav, ol, option, p, pre, section, summary, table, td, text, textarea, "
    "th, tr, ul"
)
_CHARSET = r"""charset\s*=\s*["']?([\w.:-]+)"""


def stated_encoding(head: bytes, content_type: str = "") -> str | None:
    """What a page's Content-Type names, or else a meta tag in its first kilobyte."""
    meta = re.search(f"<meta[^>]*{_CHARSET}", head[:1024].decode("latin-1"), re.I)
    stated = re.search(_CHARSET, content_type, re.I) or meta
    return stated[1] if stated else None


def stripped(batches: Iterable[Batch], holds: Holds, strip_html: bool) -> Iterator[Batch]:
    """The batches as they are compared."""
    for batch in batches:
        if strip_html and holds == "text":
            yield replace(batch, contents=list(map(visible_text, batch.contents)))
        else:
            yield batch


def visible_text(html: str) -> str:
    """Of a page or a fragment, with one space for each run of white space."""
    if "<" in html or "&" in html:
        page = import_extra("selectolax.lexbor", "html").LexborHTMLParser(html)
        for node in page.css(_BREAKING):
            node.insert_before(" ")
            node.insert_after(" ")
        for node in reversed(page.css(_UNSEEN)):  # inner ones first
            node.decompose(recursive=False)
        html = page.body.text() if page.body else ""
    return " ".join(html.split())

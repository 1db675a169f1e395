"""Folders of pages and code: patterns, binary files and markup."""

from pathlib import Path

import pytest
from support import CASES, mrlsh, words, write_jsonl

from mrlsh.io.markup import visible_text

A = " ".join(words(40, 1))


@pytest.mark.parametrize(
    ("include", "exclude", "names"),
    [
        (["*.py"], None, "a.py src/b.py src/lib/c.py"),
        (["*.py", "*.md"], ["lib"], "a.py src/b.py src/d.md"),
        (["src/*.py"], None, "src/b.py"),
        (["src/**/*.py"], None, "src/b.py src/lib/c.py"),
        (None, ["/a.py", "l*/"], "lid src/b.py src/d.md"),
    ],
)
def test_patterns(include, exclude, names, put, read):
    for name in ("a.py", "lid", "src/b.py", "src/d.md", "src/lib/c.py"):
        put(f"t/{name}", A)
    assert [name[2:] for name, _ in read("t", include=include, exclude=exclude)] == names.split()


def test_a_tree_of_code():
    tree = CASES / "tree"
    found = mrlsh("pairs", tree, "--include", "*.py")
    assert found.pairs == [(f"{tree}/a.py", f"{tree}/sub/b.py")]
    assert "left out 2 files by pattern" in found.err
    assert "--include" in mrlsh("pairs", tree).err
    assert "leave none of its 4 files" in mrlsh("pairs", tree, "--include", "*.rs").err


@pytest.mark.parametrize("options", [(), ("--encoding", "latin-1")])
def test_binary_files_are_skipped_and_kept(options, put):
    for name in ("t/a.txt", "t/b.txt"):
        put(name, A)
    put("t/blob", bytes(range(256)))
    put("t/logo.png", (CASES / "tree/logo.png").read_bytes())
    result = mrlsh("dedup", "t", "-o", "out", *options)
    assert result.status == 0 and "skipped 2 binary files" in result.err
    assert "encoding" not in result.err and "bad record" not in result.err
    assert {path.name for path in Path("out").iterdir()} == {"a.txt", "blob", "logo.png"}


def test_a_folder_with_no_text_is_refused(put):
    put("t/a.pdf", "%PDF-1.7")
    result = mrlsh("pairs", "t")
    assert result.status == 2 and "PDF" in result.err


def test_the_log_of_a_table_is_no_shard(put, read):
    put("t/_delta_log/0.json", '{"add": {"path": "a.jsonl"}}\n')
    put("t/_old/a.jsonl", '{"id": "old", "text": "x"}\n')
    assert read("t") == [("old", "x")]
    said = mrlsh("pairs", "t").err
    assert "older versions" in said and "the files in '_old' are read" in said


@pytest.mark.parametrize(
    ("html", "text"),
    [
        ("<title>t</title><style>p {}</style><p>un<b>like</b></p><p>x<br>y", "unlike x y"),
        ("a &amp; b&nbsp;c<!-- d --><script>e</script><p hidden>f<script>g</script>", "a & b c"),
        ("<table><tr><td>1<td>2</table>", "1 2"),
        ("1 < 2", "1 < 2"),
    ],
)
def test_visible_text(html, text):
    assert visible_text(html) == text


def test_pages_are_compared_by_their_text():
    pages = CASES / "html"
    found = mrlsh("pairs", pages, "--strip-html")
    assert found.pairs == [(f"{pages}/harbour.html", f"{pages}/harbour_other_site.html")]
    assert "warning" not in found.err


def test_a_field_is_compared_by_its_text_and_kept_as_it_was():
    path = write_jsonl(Path("in.jsonl"), {"a": "".join(f"<i>{w}</i> " for w in A.split()), "b": A})
    assert mrlsh("pairs", path).pairs == []
    assert mrlsh("dedup", path, "--strip-html", "--keep", "first", "-o", "out").status == 0
    assert Path("out").read_text() == path.read_text().splitlines(keepends=True)[0]


@pytest.mark.parametrize("encoding", ["gbk", "utf-8", "utf-16"])
def test_a_stated_charset_replaces_only_a_guess(encoding, put, read):
    page = '<meta charset="gbk"><p>港口'
    assert read(put("a.html", page.encode(encoding)), strip_html=True) == [("a.html", page)]

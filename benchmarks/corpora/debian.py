"""Real documents, code and images from Debian 12's packages. Counts drift with its updates."""

import gzip
import html
import re
import subprocess
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from benchmarks.cache import cached
from benchmarks.records import Record, read, write_jsonl

# Two versions of each manual, which is where the near duplicates come from.
LINUX_MANUALS = ("linux-doc-6.1", "linux-doc-6.12")
RUST_MANUALS = ("rust-doc", "rust-web-doc")
CHINESE_MANUALS = ("libreoffice-help-zh-cn", "libreoffice-help-zh-tw", "debian-reference-zh-cn")
SOURCE_CODE = {
    ("rust-src", "rust-web-src"): r"/rustc-[^/]*/library/.*\.rs$",
    ("llvm-15-dev", "llvm-16-dev"): r"^\./usr/include/",
    ("libstdc++-11-dev", "libstdc++-12-dev"): r"^\./usr/include/c\+\+/",
}

NOT_CONTENT = "aside footer head header nav script style"
LINE_BREAKING = r"br dd div dt h\d li p pre section summary td th tr"
MARKUP = (
    (re.compile(rf"(?s)<({NOT_CONTENT.replace(' ', '|')})\b.*?</\1>"), " "),
    (re.compile(rf"</?({LINE_BREAKING.replace(' ', '|')})\b[^>]*>"), "\n"),
    (re.compile("<[^>]*>"), ""),
)


def debdocs() -> Path:
    """The documentation of Linux and of Rust."""
    documents = chain(*map(_kernel_documents, LINUX_MANUALS), *map(_web_pages, RUST_MANUALS))
    return cached("debdocs.jsonl", lambda path: write_jsonl(path, documents))


def debcode() -> Path:
    """Two versions each of Rust's standard library and of the headers of LLVM and libstdc++."""
    files = (
        (f"{package}:{path.removeprefix('./usr/')}", content.decode(errors="replace"))
        for versions, pattern in SOURCE_CODE.items()
        for package in versions
        for path, content in _files(package, re.compile(pattern).search)
        if content.strip()
    )
    return cached("debcode.jsonl", lambda path: write_jsonl(path, files))


def chinese() -> Path:
    """The documents of the Chinese manuals and of debdocs that are a fifth or more Han."""
    source = debdocs()
    documents = chain(*map(_web_pages, CHINESE_MANUALS), read(source))
    kept = (
        (name, text)
        for name, text in documents
        if 5 * len(re.findall("[\u4e00-\u9fff]", text)) >= len(text)
    )
    return cached("chinese.jsonl", lambda path: write_jsonl(path, kept), source)


def fashion_images() -> Path:
    """Fashion-MNIST's training images (Zalando Research): (60000, 784) float32, 0 to 255."""

    def write(path: Path) -> None:
        [(_, idx)] = _files("dataset-fashion-mnist", lambda name: "train-images" in name)
        pixels = np.frombuffer(idx, np.uint8, offset=16)
        np.save(path, pixels.reshape(-1, 28 * 28).astype(np.float32))

    return cached("fashion.npy", write)


def fashion_bits() -> Path:
    """The same images in black and white: (60000, 784) uint8, 0 or 1."""
    source = fashion_images()
    return cached(
        "fashion-bits.npy",
        lambda path: np.save(path, (np.load(source) >= 128).astype(np.uint8)),
        source,
    )


def _kernel_documents(package: str) -> Iterator[Record]:
    wanted = re.compile(r"/Documentation/(.*\.(rst|txt|yaml)$|(.*/)?ABI/)").search
    return _documents(package, wanted, str)


def _web_pages(package: str) -> Iterator[Record]:
    # Under html/src/ are listings of source code, not documents.
    return _documents(package, re.compile(r"(?!.*/html/src/).*\.html$").match, _visible_text)


def _documents(
    package: str, wanted: Callable[[str], object], extract: Callable[[str], str]
) -> Iterator[Record]:
    for path, content in _files(package, wanted):
        text = extract(content.decode(errors="replace"))
        if text.strip():
            below_package_folder = path.split("/", 5)[-1]
            yield f"{package}:{below_package_folder}", text


def _visible_text(page: str) -> str:
    is_redirect = len(page) < 1500 and 'http-equiv="refresh"' in page
    if is_redirect:
        return ""
    for pattern, replacement in MARKUP:
        page = pattern.sub(replacement, page)
    lines = map(str.split, html.unescape(page).split("\n"))
    return "\n".join(" ".join(words) for words in lines if words)


def _files(package: str, wanted: Callable[[str], object]) -> Iterator[tuple[str, bytes]]:
    """The path and content of a package's files, as they are once unzipped."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["apt-get", "download", "-qq", package], cwd=folder, check=True)
        [deb] = Path(folder).iterdir()
        with (
            subprocess.Popen(["dpkg-deb", "--fsys-tarfile", deb], stdout=subprocess.PIPE) as dpkg,
            tarfile.open(fileobj=dpkg.stdout, mode="r|") as archive,
        ):
            for entry in archive:
                path = entry.name.removesuffix(".gz")
                if entry.isfile() and wanted(path) and (file := archive.extractfile(entry)):
                    yield path, file.read() if path == entry.name else gzip.decompress(file.read())

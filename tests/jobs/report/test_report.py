import os
import shutil

import pytest
from support import DATA, corpus, mrlsh, words, write_jsonl

from mrlsh.report.differences import mark

HOSTILE = '<script>document.title="x"</script><img src=x onerror=alert(1)> {{7*7}} </div>&amp;'
BODY = " ".join(words(120, 5))
TEXTS = corpus(60) | {"<b>one</b>": f"{HOSTILE} {BODY} \x1b[0m", "two\u202e": f"{HOSTILE} {BODY}"}


def report(folder, command, *arguments):
    outcome = mrlsh(command, *arguments, "-o", folder / "out", "--report", folder / "report.html")
    assert outcome.status == 0, outcome.err
    return folder / "report.html"


@pytest.mark.parametrize("command", ["pairs", "clusters", "dedup"])
@pytest.mark.parametrize(
    ("name", "options", "samples"),
    [
        ("news.jsonl", "--threshold 0.9 -r inline", 3),
        ("news.jsonl", "--bands 1 --rows 500 --verify none", 1),
        ("three.sets", "", 0),
        ("colours.vec", "--metric cosine --threshold 0.99", 3),
        ("colours.vec", "--metric euclidean --max-distance 0.2", 1),
        ("fingerprints.txt", "--metric hamming --max-distance 4", 2),
        ("streets.csv", "--metric edit --max-distance 2", 3),
    ],
)
def test_every_command_and_metric_has_a_report(command, name, options, samples, tmp_path):
    page = report(tmp_path, command, DATA / name, *options.split()).read_text()
    assert page.count("<article>") == samples
    assert ("<mark>" in page) == (samples > 0)


@pytest.mark.parametrize(
    ("name", "options", "title", "axis"),
    [
        ("news.jsonl", "", "similarities", "similarity"),
        ("news.jsonl", "--metric containment --against", "similarities", "similarity"),
        ("colours.vec", "--metric cosine --max-distance 0.01", "similarities", "similarity"),
        ("colours.vec", "--metric euclidean --max-distance 0.2", "distances", "distance"),
        ("fingerprints.txt", "--metric hamming --max-distance 4", "distances", "distance"),
        ("streets.csv", "--metric edit --max-distance 2", "distances", "distance"),
    ],
)
def test_the_histograms_title_says_what_its_axis_shows(name, options, title, axis, tmp_path):
    references = [DATA / "incoming.jsonl"] if "--against" in options else []
    page = report(tmp_path, "pairs", DATA / name, *options.split(), *references).read_text()
    figure = page.partition('<figure id="histogram">')[2].partition("</figure>")[0]
    assert f"<h2>Histogram of {title}</h2>" in figure
    assert f">{axis}</text>" in figure


def test_differences_are_marked_and_long_agreement_is_left_out():
    one, other = mark(f"The red fox {BODY}", f"the grey fox {BODY}", by_character=False)
    assert [[text for kind, text in side if kind == "marked"] for side in (one, other)] == [
        ["red"],
        ["grey"],
    ]
    assert [kind for kind, _ in one] == ["plain", "marked", "plain", "omitted", "plain"]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chrome")
    assert chromium, "install Chromium, or name it in $CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.mark.browser
@pytest.mark.parametrize("width", [1200, 400])
def test_the_page_in_chromium(browser, width, tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", TEXTS)
    rows = mrlsh("pairs", path).rows
    page, requests = browser.new_page(viewport={"width": width, "height": 900}), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address := report(tmp_path, "pairs", path).as_uri())

    assert requests == [address]
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    counts = page.inner_text("#counts").split()
    assert dict(zip(counts[::2], counts[1::2], strict=True))["pairs"] == str(len(rows))
    bars = page.locator("#histogram rect title").all_text_contents()
    assert sum(int(bar.rpartition(" ")[2]) for bar in bars) == len(rows)
    assert page.locator("#curve polyline").bounding_box()["height"] > 50
    assert page.locator("#sizes rect").first.bounding_box()["height"] > 10

    shown = [float(text.split()[1]) for text in page.locator("article h3").all_inner_texts()]
    similarities = sorted(float(row[3]) for row in rows)
    assert (len(shown), shown) == (10, sorted(shown))
    assert [shown[0], shown[-1]] == pytest.approx([similarities[0], similarities[-1]], abs=1e-4)
    left, right = (page.locator("article section").nth(n).bounding_box() for n in (0, 1))
    assert (left["y"], left["x"] + left["width"] < right["x"]) == (right["y"], True)
    assert page.locator("article mark").first.is_visible()


@pytest.mark.browser
def test_users_text_stays_text(browser, tmp_path):
    path = write_jsonl(tmp_path / "<i>.jsonl", list(TEXTS.items())[-2:])
    page = browser.new_page()
    page.goto(report(tmp_path, "pairs", path).as_uri())
    assert (page.title(), page.locator("script, img, b, i").count()) == ("mrlsh report", 0)
    assert page.locator("h4").all_inner_texts() == ["<b>one</b>", "two\\u202e"]
    assert page.locator(".text").first.inner_text().startswith(HOSTILE[:45])

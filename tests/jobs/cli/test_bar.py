from functools import partial

import tqdm

from mrlsh.cli.bar import Bar


def test_the_bar_moves_within_a_later_step(monkeypatch, capsys):
    monkeypatch.setattr(tqdm, "tqdm", partial(tqdm.tqdm, mininterval=0))
    bar = Bar(shown=True)
    for doing, share in [("round one", 1.0), ("pairing", 0.25), ("pairing", 0.5)]:
        bar(doing, share)
    bar.close()
    drawn = [line.split()[:2] for line in capsys.readouterr().err.split("\r")]
    assert ["pairing", "25%"] in drawn
    assert ["pairing", "50%"] in drawn

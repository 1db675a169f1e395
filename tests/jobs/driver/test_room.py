import os
import shutil

import pytest
from support import corpus, mrlsh, words, write_jsonl

from mrlsh.driver.run import Run
from mrlsh.runners.local import ForkingRunner


def leave_free(monkeypatch, free):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: (10**12, 10**12 - free, free))


def texts_of(kind):
    if kind == "copies":
        return dict.fromkeys(range(3000), " ".join(words(50, 0)))
    return corpus(300) | ({"long": " ".join(words(10**5, 0))} if kind == "one long" else {})


@pytest.mark.parametrize("way", ["--no-route", "--route"])
@pytest.mark.parametrize("kind", ["usual", "copies", "one long"])
def test_a_run_that_just_fits_is_not_refused(kind, way, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    path = write_jsonl(tmp_path / "in.jsonl", texts_of(kind))
    arguments, used, run_phase = (
        ["clusters", path, way, "--tmp-dir", scratch],
        [],
        ForkingRunner._run_phase,
    )

    def weighing(*given, **named):
        run_phase(*given, **named)
        used.append(sum(file.stat().st_size for file in scratch.rglob("*") if file.is_file()))

    monkeypatch.setattr(ForkingRunner, "_run_phase", weighing)
    expected = mrlsh(*arguments).rows
    leave_free(monkeypatch, peak := max(used))
    assert mrlsh(*arguments).rows == expected
    if kind == "usual":
        leave_free(monkeypatch, peak // 2)
        outcome = mrlsh(*arguments)
        assert (outcome.status, outcome.out) == (2, "")
        assert f"{scratch}: has 0 MB free" in outcome.err
        assert "give --tmp-dir a folder with more room" in outcome.err


def test_with_room_the_input_is_not_read_again(tmp_path, monkeypatch):
    monkeypatch.setattr(Run, "sample", lambda *_: pytest.fail("a sample was taken"))
    assert mrlsh("pairs", write_jsonl(tmp_path / "in.jsonl", corpus(50))).rows


def test_finished_steps_need_no_more_room(tmp_path, monkeypatch):
    path = write_jsonl(tmp_path / "in.jsonl", corpus(100))
    arguments = ["pairs", path, "--work-dir", tmp_path / "work"]
    with monkeypatch.context() as patch:
        leave_free(patch, 1000)
        assert "--work-dir a folder with more room" in mrlsh(*arguments).err
    assert os.listdir(tmp_path) == ["in.jsonl"]
    assert "raise --max-pairs" in mrlsh(*arguments, "--max-pairs", 1).err
    leave_free(monkeypatch, 1000)
    assert mrlsh(*arguments).rows


def test_the_sample_takes_none_of_the_room(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    path = write_jsonl(tmp_path / "in.jsonl", {n: " ".join(words(1000, n)) for n in range(100)})
    room = 3 * os.path.getsize(path) // 2  # enough for one shelf, and not for two

    def disk_usage(_):
        used = sum(file.stat().st_size for file in scratch.rglob("*") if file.is_file())
        return room, used, room - used

    monkeypatch.setattr(shutil, "disk_usage", disk_usage)
    assert mrlsh("pairs", path, "--tmp-dir", scratch).status == 0

import pytest
from support import mrlsh, write_jsonl


@pytest.mark.parametrize(
    ("names", "warns"),
    [
        (["train-00000-of-00001.jsonl", "test-00000-of-00001.jsonl"], True),
        (["train/0.jsonl", "test/0.jsonl"], True),
        (["train/0.txt", "test/0.txt"], True),
        (["train.txt", "test.txt"], False),
        (["train-0.jsonl", "train-1.jsonl"], False),
        (["train.jsonl", "latest.jsonl"], False),
    ],
)
def test_a_folder_of_both_splits_draws_a_warning(tmp_path, names, warns):
    for name in names:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        if name.endswith(".txt"):
            (tmp_path / name).write_text("some words")
        else:
            write_jsonl(tmp_path / name, {name: "some words"})
    found = mrlsh("pairs", tmp_path)
    assert len(found.rows) == 1
    assert ("--against" in found.err) == warns
    assert "--against" not in mrlsh("pairs", *(tmp_path / name for name in names)).err

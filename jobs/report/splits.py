"""Noticing a data set's train and test splits among the files of one folder."""

import os
import re

from mrlsh.driver.run import Run
from mrlsh.io.readers.files import FilesSource

_TRAIN = re.compile(r"(?i)(?<![a-z])train(ing)?(?![a-z])")
_TEST = re.compile(r"(?i)(?<![a-z])(test|validation)(?![a-z])")


def splits_in_one_folder(run: Run) -> tuple[str, str] | None:
    """A file or subfolder of each. Files that the user named one by one are taken as meant."""
    given = set(run.paths)
    found = [source.label for source in run.inputs if source.label not in given]
    for source in run.inputs:
        if isinstance(source, FilesSource):  # a document's own name says nothing of a split
            found += sorted({os.path.dirname(entry.label) for entry in source.entries})
    if len(found) < 2:
        return None
    shared, train, test = os.path.commonpath(list(map(os.path.abspath, found))), None, None
    for label in found:
        own = os.path.abspath(label).removeprefix(shared)
        is_train, is_test = _TRAIN.search(own), _TEST.search(own)
        if is_train and not is_test:
            train = train or label
        elif is_test and not is_train:
            test = test or label
    return (train, test) if train and test else None

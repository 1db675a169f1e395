"""``mrlsh signatures``."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mrlsh.config.plan import Plan
from mrlsh.driver.run import Run
from mrlsh.rounds.scans.sign import MRSign
from mrlsh.runners.engine import Submission
from mrlsh.shuffle.blocks import Text
from mrlsh.shuffle.spill import Spool


def signatures(run: Run, uri: str | None) -> tuple[Plan, Iterator[memoryview]]:
    """The lines of a signature file in the order of the input, unless they stay at ``uri``."""
    plan = replace(run.plan_signing(), rows_as_text=uri is not None)
    spool: Spool[Text] = Spool(plan.memory // 8, str(run.engine.scratch))
    positions: list[int] = []
    for block in run.execute(Submission(MRSign, plan, run.numbered(), output=uri)):
        if isinstance(block, Text):
            for row in range(len(block)):
                spool.append(block[row : row + 1])
            positions += block.position.tolist()
    return plan, (spool[index].lines.data.data for index in np.argsort(positions).tolist())

"""``mrlsh pairs``."""

from dataclasses import replace

from mrlsh.config.plan import Plan
from mrlsh.driver.run import Run
from mrlsh.matches.pairs import all_pairs, nearest_pairs
from mrlsh.operations.matching import Found, match
from mrlsh.runners.engine import Submission
from mrlsh.similar_pairs import MRSimilarPairs


def pairs(run: Run) -> Found:
    """Rows from a to b."""
    plan = run.plan_search()
    matched, matches = match(run, plan)
    if k := plan.settings.top_k:
        rows = nearest_pairs(plan, matched, matches, k)
    else:
        rows = all_pairs(matched, matches)
    return Found(plan, matched, matches, rows, {"pairs": len(rows)})


def pairs_as_parts(run: Run, uri: str) -> Plan:
    """Leave the pairs on the cluster, as its reducers write them."""
    plan = replace(run.plan_search(), rows_as_text=True)
    list(run.execute(Submission(MRSimilarPairs, plan, run.numbered(), output=uri)))
    return plan

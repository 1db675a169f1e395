"""``mrlsh clusters``."""

import numpy as np

from mrlsh.driver.run import Run
from mrlsh.matches.clusters import members_and_centres, replacements
from mrlsh.matches.edges import Edges
from mrlsh.operations.matching import Found, match


def clusters(run: Run) -> Found:
    """Rows from each member of a cluster to the record that stands for it."""
    plan = run.plan_search(makes_clusters=True)
    matched, matches = match(run, plan)
    replaced = replacements(matched, matches, plan.settings.linkage)
    members, centres = members_and_centres(matched, replaced)
    counts = {"clusters": len(members) - len(replaced), "clustered": len(members)}
    return Found(plan, matched, matches, Edges(members, centres, np.zeros(len(members))), counts)

"""A plan's S-curve over the metric's own scale, for the planner and the report."""

import numpy as np

from lsh_core import Banding, tuning
from lsh_core.arrays import Floats
from mrlsh.config.plan import Plan


class Curves:
    """Distances are computed with, and similarities shown where the metric has them."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.limit = plan, float(plan.settings.limit())
        self.axis = "similarity" if plan.has_similarity else "distance"
        reach = 10 * self.limit or 10
        if plan.has_similarity:
            # Similarities below 0 are shown only if the threshold is among them.
            self.farthest = 1.0 if self.limit < 1 else 2.0
        else:
            self.farthest = min(plan.family.greatest_distance or reach, reach)

    def grid(self, points: int) -> Floats:
        """Even distances, in the order in which what is shown of them rises."""
        distances = np.linspace(0, self.farthest, points)
        return distances[::-1] if self.plan.has_similarity else distances

    def shown(self, distances: Floats) -> Floats:
        return (1 - distances).round(12) + 0 if self.plan.has_similarity else distances

    def chance(self, banding: Banding, distances: Floats) -> Floats:
        return banding.probability(self.plan.family.collision(distances))

    def error_areas(self, banding: Banding) -> tuple[float, float]:
        return tuning.error_areas(lambda d: self.chance(banding, d), self.limit, self.farthest)

"""A user's subclass of Family, as written against the release. Never adapt it to a later one."""

from fractions import Fraction

import numpy as np

from lsh_core import Banding, Family, Hamming, Jaccard

from ..recordings import plain

DIMENSIONS, TOP = 4, 10


def rows_type():
    """The release exports no name for the type of contents, but its families return it."""
    return type(Jaccard().encode(["text"])[0])


class Manhattan(Family[np.ndarray]):
    """The L1 distance of four digits. A hash tells whether one of them is above a level."""

    def encode(self, values):
        faults = {row: "not four digits" for row, v in enumerate(values) if len(v) != DIMENSIONS}
        contents = [b"" if row in faults else bytes(v) for row, v in enumerate(values)]
        return rows_type().from_bytes(contents), faults

    def decode(self, contents):
        return contents.to_matrix(np.uint8).astype(np.int64)

    def signatures(self, points, hashes):
        functions = np.arange(hashes)
        above = points[:, functions % DIMENSIONS] > functions * 7 // DIMENSIONS % TOP
        return above.astype(self.signature_dtype)

    def collision(self, distances):
        return 1 - distances / (DIMENSIONS * TOP)

    def estimate(self, agreement):
        return (1 - agreement) * DIMENSIONS * TOP

    def sketches(self, points):
        return rows_type().from_matrix(points.sum(axis=1, keepdims=True))

    def may_be_within(self, sketches, left, right, limit):
        sums = sketches.to_matrix(np.int64)[:, 0]
        return np.abs(sums[left] - sums[right]) <= int(limit)

    def distances(self, points, left, right):
        return np.abs(points[left] - points[right]).sum(axis=1).astype(float)

    def workload(self, collisions, neighbours):
        return Hamming(DIMENSIONS * TOP).workload(collisions, neighbours)


def use():
    family, limit, banding = Manhattan(), Fraction(2), Banding(2, 8)
    points = family.points([[1, 2, 3, 4], [1, 2, 4, 5], [9, 0, 9, 0]])
    signatures, (left, right) = family.signatures(points, 16), np.triu_indices(3, 1)
    sensitivity = family.sensitivity(2, 20)
    workload = family.workload(np.array([0.5]), np.array([10.0]))
    seen = {
        "points": points,
        "signature_dtype": signatures.dtype.name,
        "buckets": family.buckets(signatures, banding),
        "glimpses": family.glimpses(points, signatures),
        "glimpse_limit": family.glimpse_limit(limit, 16),
        "may_be_within": family.may_be_within(family.sketches(points), left, right, limit),
        "within": family.within(points, left, right, limit),
        "collision_at": family.collision_at(limit),
        "sensitivity": [sensitivity.d1, sensitivity.d2, sensitivity.p1, sensitivity.p2],
        "candidates": workload.candidates(banding),
    }
    return plain(seen)


def refuse_a_faulty_value():
    try:
        Manhattan().points([[1, 2, 3, 4], [1]])
    except ValueError as error:
        return {"names the fault": "not four digits" in str(error)}
    return None


CASES = {case.__name__: case for case in (use, refuse_a_faulty_value)}

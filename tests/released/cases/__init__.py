"""The cases by topic and name. Each is a function that returns what it saw, as JSON has it.

Two things are free to change, and no case may lean on them: the default banding of a search
below a similarity of 0.8, and what clusters and dedup do with a bucket past --max-bucket.
"""

from . import algorithms, api, commands, exits, job, own_family, signatures

TOPICS = {
    "algorithms": algorithms.CASES,
    "api": api.CASES,
    "commands": commands.CASES,
    "exits": exits.CASES,
    "job": job.CASES,
    "own_family": own_family.CASES,
    "signatures": signatures.CASES,
}

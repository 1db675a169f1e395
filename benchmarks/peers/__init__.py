"""One module a peer, each with `pairs(task)`, run in the peers' environment by `benchmarks.solve`.

A MinHash peer runs at its own defaults, or like for like if the task has a banding: with those
bands and rows, and with `checking` in place of its own filter.
"""

SEED = 1

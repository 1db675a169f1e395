"""One module a peer, each with `pairs(task)`, run in the peers' environment by `benchmarks.solve`.

The MinHash peers use 128 hashes, in 16 bands of 8 unless they choose their own.
"""

HASHES = 128
BANDS = 16
ROWS = HASHES // BANDS
SEED = 1

"""Benchmarks of mrlsh: whole processes, from file to result, scored against exact answers.

Run them from the root of the repository, on an idle Debian machine, after `apt-get update`:

    python -m benchmarks                      every suite
    python -m benchmarks --prepare            only build the corpora and the exact answers
    python -m benchmarks dedup files peers scaling metrics --chart
    python -m benchmarks peers --workloads short --tools mrlsh datasketch gaoya-alike spark
    python -m benchmarks --saved --chart      print and draw the saved results, measure nothing

A MinHash peer runs at its own defaults, and as NAME-alike like for like: with the bands and rows
that mrlsh chooses, and an exact check of its candidates. The tools `estimate` and `recall` are
mrlsh with --verify estimate and --recall 0.999. Slow combinations run only if --tools names them.

Corpora, exact answers, the peers' environments and the saved results are kept in build/bench.
"""

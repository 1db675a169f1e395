"""Benchmarks of mrlsh: whole processes, from file to result, scored against exact answers.

Run them from the root of the repository, on an idle Debian machine, after `apt-get update`:

    python -m benchmarks                      every suite
    python -m benchmarks --prepare            only build the corpora and the exact answers
    python -m benchmarks peers --workloads debdocs --tools mrlsh gaoya spark
    python -m benchmarks metrics --tools mrlsh released      against the released commit
    python -m benchmarks --saved --chart      print and draw the saved results, measure nothing

Corpora, exact answers, the peers' environments and results.json are kept in build/bench.
"""

"""The guard: tests that hold every later version to what release 0.1.0 did.

``cases/`` asks the questions, through the public interface only, and ``recorded/`` has the
release's own answers. If a test fails, mend the product. To add a case, see ``record.py``.
"""

"""The exceptions that mrlsh raises."""


class MrlshError(Exception):
    """Base of every error that mrlsh raises on purpose."""


class UsageError(MrlshError, ValueError):
    """The options are wrong, contradict each other or need an extra that is not installed."""


class InputError(MrlshError, ValueError):
    """The input cannot be read. The message names the cause, the file and the line."""


class TooManyPairsError(MrlshError):
    """The answer would hold more pairs than ``max_pairs`` allows."""


class RunError(MrlshError):
    """The run failed for a reason outside its input: a lost worker, a full disk, a cluster."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

from lsh_core.text.strings import Strings
from mrlsh.runners.workers import run_tasks


def test_a_fork_while_another_thread_computes_a_cached_property():
    has_begun, may_end = threading.Event(), threading.Event()

    class Slow(list):
        def __iter__(self):
            has_begun.set()
            may_end.wait()
            return super().__iter__()

    def work(_):
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(30)  # ends a worker that hangs
        return Strings(["in the worker"]).utf8.to_strings()

    with ThreadPoolExecutor(1) as other:
        other.submit(lambda: Strings(Slow(["in the thread"])).utf8)
        has_begun.wait()
        try:
            assert list(run_tasks(work, 1, 1)) == [(0, ["in the worker"])]
        finally:
            may_end.set()

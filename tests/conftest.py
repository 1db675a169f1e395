import os
import signal

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

os.environ["MRJOB_CONF"] = os.devnull  # not the developer's own ~/.mrjob.conf
# A shell's background jobs ignore Ctrl-C, and would pass that on to the commands under test.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("MRLSH_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"MRLSH_NO_SKIPS is set, and this test was skipped: {report.longrepr}"
    return report

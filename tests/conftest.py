import os
import signal

import pytest
from known_cases import DATA

NO_DATA = "no real data"


@pytest.fixture(scope="session")
def data():
    """The folder of real boundaries, commuting and cases, which is not part of the project."""
    if not DATA.is_dir():
        pytest.skip(f"{NO_DATA} at {DATA}; point EPICORDON_DATA at it")
    return DATA


@pytest.fixture
def ctrl_c():
    """A function that presses Ctrl-C. It works in a background job too, which would ignore it."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, earlier)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """In CI, only the absence of the real data excuses a skip."""
    report = yield
    excused = NO_DATA in str(report.longrepr)
    if report.skipped and os.environ.get("CI") and not excused:
        report.outcome = "failed"
        report.longrepr = f"A test may not skip in CI: {report.longrepr}"
    return report

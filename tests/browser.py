"""Find a Chromium for the tests, the benchmark and the README's pictures to drive."""

import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Error, sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")


class NoChromiumError(Exception):
    pass


@contextmanager
def chromium():
    """The one on PATH, or else the one that Playwright has installed."""
    with sync_playwright() as playwright:
        on_path = next(filter(None, map(shutil.which, _NAMES)), None)
        program = on_path or playwright.chromium.executable_path
        if not Path(program).exists():
            raise NoChromiumError(
                "no Chromium: install your system's (`apt-get install chromium` on Debian), "
                "or run `playwright install chromium`"
            )
        try:
            browser = playwright.chromium.launch(executable_path=program)
        except Error as error:
            raise NoChromiumError(
                f"{program} does not start; `playwright install-deps chromium` adds the libraries "
                f"that it needs. {error.message.splitlines()[0]}"
            ) from None
        try:
            yield browser
        finally:
            browser.close()


def open_report(page, path):
    page.goto(Path(path).resolve().as_uri())
    page.wait_for_selector("body[data-ready]", timeout=60_000)


if __name__ == "__main__":
    # For `make`, which installs one if this fails.
    try:
        with chromium() as found:
            print(f"Chromium {found.version}")
    except NoChromiumError as error:
        sys.exit(str(error))

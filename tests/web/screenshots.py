"""This script takes screenshots of the page, for review and for the README.

Run with: .venv/bin/python -m tests.web.screenshots FOLDER
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.browser import SIZES, big_board, chromium, fill


def main(folder):
    with TemporaryDirectory() as scratch, big_board(Path(scratch)) as board, chromium() as browser:
        site, listener, address = board

        def capture(name, click_on=None):
            """Save a screenshot in every size and theme, after clicking the selector if one is
            given.
            """
            for size, (width, height) in SIZES.items():
                for theme in ("light", "dark"):
                    page = browser.new_page(
                        viewport={"width": width, "height": height}, color_scheme=theme
                    )
                    page.goto(address)
                    page.wait_for_selector(".slot")
                    if click_on:
                        page.click(click_on)
                    page.screenshot(path=folder / f"{name}-{size}-{theme}.png")
                    page.close()

        capture("empty")
        listener.send("incident.start", name="12 Example Street", dispatched="14m")
        fill(site, listener)
        listener.send("par.call", reason="check", assignment="Roof")
        capture("full")
        capture("crew", click_on="[data-key='MBL/E1']")
        listener.send("mayday", member="MBL/402")
        listener.send("par.answer", crew="MBL/L2")
        capture("mayday")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

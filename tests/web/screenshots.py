"""Pictures of the page, to look at and for the README.

Run with: .venv/bin/python -m tests.web.screenshots FOLDER
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.browser import SIZES, big_board, chromium, fill


def main(folder):
    with TemporaryDirectory() as scratch, big_board(Path(scratch)) as board, chromium() as browser:
        site, heard, address = board

        def shoot(name, touch=None):
            for size, (width, height) in SIZES.items():
                for theme in ("light", "dark"):
                    page = browser.new_page(
                        viewport={"width": width, "height": height}, color_scheme=theme
                    )
                    page.goto(address)
                    page.wait_for_selector(".slot")
                    if touch:
                        page.click(touch)
                    page.screenshot(path=folder / f"{name}-{size}-{theme}.png")
                    page.close()

        shoot("empty")
        heard.send("incident.start", name="12 Example Street", dispatched="14m")
        fill(site, heard)
        heard.send("par.call", reason="check", assignment="Roof")
        shoot("full")
        shoot("crew", touch="[data-key='MBL/E1']")
        heard.send("mayday", member="MBL/402")
        heard.send("par.answer", crew="MBL/L2")
        shoot("mayday")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

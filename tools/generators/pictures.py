"""The manual's pictures of the examples' reports. Name kinds to redraw only those; needs Chromium."""

import shutil
import sys
import tempfile
from io import BytesIO
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

import racktwin

FOLDER = Path(__file__).parents[2] / "docs" / "pictures"
MOST_BYTES = 80_000
_WIDTH, _MARGIN = 1000, 16
# Each kind's days and replications, as in the commands that its page opens with.
_RUNS = {"sbsrs": (None, None), "avsrs": (None, 2), "mls": (None, 3), "vlm": (5, 2), "hub": (1, 2)}
_SETTINGS = {"avsrs": {"requirement.throughput_per_h": 430}}


def report_of(kind: str, folder: Path) -> Path:
    days, replications = _RUNS[kind]
    site = racktwin.example(kind, folder, days=days)
    racktwin.recommend(site, settings=_SETTINGS.get(kind), replications=replications, out=folder / "report")
    return folder / "report" / "report.html"


def picture_of(page: Page, report: Path) -> bytes:
    """From the answer down to the first table, in few colours so that the repository stays small."""
    page.goto(report.as_uri(), timeout=0)
    page.wait_for_selector(".scatterlayer .point")
    bottom = page.locator("table").first.evaluate("table => table.getBoundingClientRect().bottom")
    shot = page.screenshot(
        full_page=True, clip={"x": 0, "y": _MARGIN, "width": _WIDTH, "height": bottom}, timeout=0
    )
    small = BytesIO()
    Image.open(BytesIO(shot)).convert("RGB").quantize(48, Image.Quantize.MAXCOVERAGE, kmeans=1).save(
        small, "PNG", optimize=True
    )
    return small.getvalue()


def main() -> None:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-lcd-text"])
        page = browser.new_page(viewport={"width": _WIDTH, "height": 800})
        for kind in sys.argv[1:] or _RUNS:
            picture = picture_of(page, report_of(kind, Path(folder, kind)))
            if len(picture) > MOST_BYTES:
                sys.exit(f"The picture of {kind} has {len(picture):,} bytes; the limit is {MOST_BYTES:,}.")
            (FOLDER / f"{kind}.png").write_bytes(picture)


if __name__ == "__main__":
    main()

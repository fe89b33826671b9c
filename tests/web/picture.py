"""Photographs the demo's planning page for the README: ``python tests/web/picture.py``."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright
from serving import served

import reprep

PICTURE = Path(__file__).parents[2] / "docs" / "planning_page.png"
WIDTH = 1240


def main():
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        config = reprep.simulate(folder, demo=True)
        if set(reprep.run(config, direct=True).recommendations.status) != {"ok"}:
            raise SystemExit("A class of the demo plant has no advice. The picture is unchanged.")
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": WIDTH, "height": 1600})
        with served(config) as server:
            page.goto(server.address)
            page.wait_for_selector("body[data-served]")
            tiles = page.locator(".tiles").bounding_box()
            height = tiles["y"] + tiles["height"] + 8
            page.screenshot(path=PICTURE, clip={"x": 0, "y": 0, "width": WIDTH, "height": height})


if __name__ == "__main__":
    main()

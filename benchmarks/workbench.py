"""Times the workbench in Chromium, from a click to the figure on the screen."""

import os
import random
import re
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from playwright.sync_api import Page, sync_playwright
from sqlalchemy import URL

from benchmarks.bench_books import RESERVING

CHANGES = 60
_SETTLED = "#page:not([data-next], [aria-busy])"

# In the page, so that what drives the browser is not timed. Each time runs to the next painting.
_TIMED_CHANGE = """async ([selector, text]) => {
  const target = document.querySelector(selector);
  const busy = () => document.getElementById("page").ariaBusy;
  const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const start = performance.now();
  const until = async (isThere) => {
    while (!isThere()) await painted();
    await painted();
    return (performance.now() - start) / 1000;
  };
  if (text === null) target.click();
  else target.value = text, target.dispatchEvent(new Event("change", { bubbles: true }));
  const reserve = await until(() => !busy());
  if (document.getElementById("message").matches(":popover-open")) throw new Error("refused");
  return [reserve, await until(() => !document.getElementById("range").hasAttribute("data-later"))];
}"""


@contextmanager
def _workbench(warehouse: URL) -> Iterator[tuple[Page, str]]:
    program = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    variables = os.environ | {"RESERVING_WAREHOUSE_URL": warehouse.render_as_string(False)}
    command = [str(RESERVING), "review"]
    with (
        subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, text=True) as server,
        sync_playwright() as playwright,
    ):
        try:
            assert server.stdout is not None
            (address,) = re.findall(r"http\S+", server.stdout.readline())
            browser = playwright.chromium.launch(
                executable_path=program, args=["--no-proxy-server"]
            )
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            # The server has its imports done once it answers.
            page.goto(address.partition("runs/")[0])
            yield page, address
        finally:
            server.terminate()


def time_first_page(warehouse: URL) -> None:
    with _workbench(warehouse) as (page, address):
        page.goto(address)
        seconds = page.evaluate("performance.getEntriesByType('navigation')[0].duration") / 1000
        segments = page.locator("#segments tbody tr").count()
    print(f"  workbench, the first page of {segments} segments: {seconds:.2f} s (target 2)")


def time_changes(warehouse: URL) -> None:
    """Exclusions, picks, tails, weights and adjustments pile up in the first segment."""
    draw, timings = random.Random(1), []
    with _workbench(warehouse) as (page, address):
        page.goto(address)
        page.click("#segments a")
        for tab in ("Incurred ratios", "Tail", "Methods"):
            page.click(f".tabs >> text={tab}")
            for _ in range(CHANGES // 3):
                page.wait_for_selector(_SETTLED)
                timings.append(page.evaluate(_TIMED_CHANGE, _change(page, tab, draw)))
        size = page.locator("#origins tbody tr").count()
    reserve, liability = np.quantile(timings, 0.95, axis=0)
    print(
        f"  workbench, {size} × {size}, 95th percentile of {CHANGES} changes: the reserve "
        f"{reserve:.2f} s (target 0.3), the range {liability:.2f} s (target 1)"
    )


def _change(page: Page, tab: str, draw: random.Random) -> tuple[str, str | None]:
    row = draw.randint(1, 12)
    if tab == "Tail":
        return "#tail-typed", f"{draw.uniform(1, 1.05):.4f}"
    if tab == "Methods":
        action = draw.choice(["weight", "adjust"])
        return f"#origins tr:nth-child({row}) [data-action={action}]", str(draw.randint(5, 95))
    if draw.random() < 0.25:
        return f"#pick-{row}", f"{draw.uniform(1, 1.1):.4f}"
    return f"#ratios tbody tr:nth-child({row}) [data-development='{draw.randint(1, 10)}']", None

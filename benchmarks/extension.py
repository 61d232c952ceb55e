"""What the extension costs a page of 1,000 items with endless scroll, and the page without it."""

import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import BrowserContext, sync_playwright

from benchmarks.table import Row
from tests.extension.chromium import Participant
from tests.extension.sites import Audit, Site
from tests.processes import CHROMIUM_ARGS, Server, chromium

RUNS = 3
WINDOW = {"width": 1920, "height": 1080}
LONG_TASK_MS = 50

# The page is built at an address outside the audit, so that its own first layout is left out while
# the extension's first look at all 1,000 items is measured. Thirty items fit in the window, and
# they scroll under a header.
PREPARE = """async () => {
  document.querySelector("main").style.gridTemplateColumns = "repeat(6, 300px)";
  const header = `<header style="position: sticky; top: 0; height: 60px; z-index: 1"></header>`;
  document.body.insertAdjacentHTML("afterbegin", header);
  await new Promise((resolve) => setTimeout(resolve, 1000));
}"""
BROWSE = """async () => {
  let shift = 0;
  new PerformanceObserver((list) => list.getEntries().forEach(({ value }) => (shift += value)))
    .observe({ type: "layout-shift" });
  history.pushState(null, "", "/feed/");
  for (let screen = 0; screen < 5; screen++) {
    await new Promise((resolve) => setTimeout(resolve, 1600));
    add(1000 + 30 * screen, 30);
    for (let frame = 0; frame < 40; frame++) {
      scrollBy(0, 60);
      await new Promise(requestAnimationFrame);
    }
  }
  return shift;
}"""


class Cost(NamedTuple):
    longest_ms: float
    busy_ms: float
    shift: float


def browse(context: BrowserContext, url: str) -> Cost:
    page = context.new_page()
    page.set_viewport_size(WINDOW)
    page.goto(f"{url}/start/?count=1000")
    page.evaluate(PREPARE)
    context.browser.start_tracing(page=page, categories=["toplevel", "blink.user_timing"])
    page.evaluate("performance.mark('browse')")
    shift = page.evaluate(BROWSE)
    trace = json.loads(context.browser.stop_tracing())["traceEvents"]
    page.close()
    mark = next(event for event in trace if event["name"] == "browse")
    tasks = [
        event
        for event in trace
        if event["name"] == "ThreadControllerImpl::RunTask"
        and (event["pid"], event["tid"]) == (mark["pid"], mark["tid"])
        and "dur" in event
    ]
    longest = max(task["dur"] for task in tasks)
    return Cost(longest / 1000, sum(task.get("tdur", 0) for task in tasks) / 1000, shift)


def measure() -> Iterator[Row]:
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder)) as server,
        Site() as site,
        sync_playwright() as playwright,
    ):
        plain = playwright.chromium.launch(executable_path=chromium(), args=CHROMIUM_ARGS)
        participant = Participant(playwright, Path(folder))
        audit = participant.join(Audit.with_decks(server))
        contexts = participant.context, plain.new_context()
        runs = [[browse(context, site.url) for context in contexts] for _ in range(RUNS)]
        assert len(participant.seen(audit)) >= 100, "The extension was not at work."
        participant.context.close()

    ours, base = zip(*runs, strict=True)
    longest, longest_base = (max(run.longest_ms for run in side) for side in (ours, base))
    busy, busy_base = (statistics.median(run.busy_ms for run in side) for side in (ours, base))
    shift, shift_base = (sum(run.shift for run in side) for side in (ours, base))
    yield Row(
        "Extension: longest task while scrolling 1,000 items",
        f"{longest:.0f} ms; page's thread busy {busy:.0f} ms in all; layout shift {shift:g}",
        f"no extension: {longest_base:.0f} ms; {busy_base:.0f} ms; {shift_base:g}",
        longest / longest_base,
        f"no task over {LONG_TASK_MS} ms, no layout shift",
        longest <= LONG_TASK_MS and shift == 0,
    )

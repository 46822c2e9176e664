"""A run's page in a real browser that has no network."""

import contextlib
import shutil

FLAGS = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"

# Plotly has no public way from data to pixels, so the axes' own conversion is used.
_PIXELS = """(chart, [x, y]) => {
    const box = chart.querySelector(".nsewdrag").getBoundingClientRect(), {xaxis, yaxis} = chart._fullLayout;
    return [box.left + xaxis.c2p(x), box.top + yaxis.c2p(y)];
}"""


def find_chromium():
    return next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)


@contextlib.contextmanager
def offline_browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=[*FLAGS.split(), "--disable-sync"])
        yield browser.new_context(offline=True, viewport={"width": 1200, "height": 900})
        browser.close()


def drawn_chart(page, figure, panel=0):
    chart = page.locator(f"#figure-{figure} .chart").nth(panel)
    chart.scroll_into_view_if_needed()
    chart.and_(page.locator(".drawn")).wait_for()
    return chart


def point_at(page, chart, x, y):
    """Move the pointer to a place in the chart's own units; gives the tooltip's text."""
    page.mouse.move(0, 0)
    page.locator("#tooltip").wait_for(state="hidden")
    page.mouse.move(*chart.evaluate(_PIXELS, [x, y]))
    page.locator("#tooltip").wait_for()
    return page.locator("#tooltip").inner_text()


def click(page):
    """Click where the pointer is; gives the dialog of trials."""
    page.mouse.down()
    page.mouse.up()
    page.locator("dialog").wait_for()
    return page.locator("dialog")

"""What the tests in a browser share."""

import os
import re

import pytest


def unavailable(reason):
    if os.environ.get("GENECLUSTER_REQUIRE_BROWSER") == "1":
        pytest.fail(f"GENECLUSTER_REQUIRE_BROWSER=1, but {reason}")
    pytest.skip(f"The report is not tested in a browser: {reason}")


class Explorer:
    def __init__(self, page):
        self.page = page
        self.canvas = page.locator(".gcx-stage canvas")
        self.panel = page.locator(".gcx-panel")
        self.canvas.scroll_into_view_if_needed()

    def at(self, across, down):
        """A point of the page, by shares of the matrix."""
        x, y, width, height = map(float, self.canvas.get_attribute("data-matrix").split())
        box = self.canvas.bounding_box()
        return box["x"] + x + across * width, box["y"] + y + down * height

    def view(self):
        """First, last and total, down and then across."""
        return [
            int(number.replace(",", ""))
            for number in re.findall(r"\d[\d,]*\b", self.page.locator(".gcx-status").inner_text())
        ]

    def drawn(self):
        return self.page.evaluate("new Promise(done => requestAnimationFrame(() => done(window.drawn)))")

    def hover(self, across, down):
        self.page.mouse.move(*self.at(across, down))
        return self.page.locator(".gcx-tooltip").inner_text()

    def drag(self, start, stop):
        self.page.mouse.move(*self.at(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.at(*stop), steps=3)
        self.page.mouse.up()

    def find(self, text):
        self.page.get_by_label("Find genes or samples").fill(text)
        self.page.keyboard.press("Enter")
        return self.page.locator(".gcx-message").inner_text()

    def choose(self, menu, choice):
        self.page.get_by_label(menu, exact=True).select_option(label=choice)

    def button(self, name):
        return self.page.locator(".gcx").get_by_role("button", name=name, exact=True)

    def color(self, across, down):
        self.drawn()
        x, y, width, height = map(float, self.canvas.get_attribute("data-matrix").split())
        read = "(canvas, at) => { const copy = new OffscreenCanvas(1, 1).getContext('2d');"
        read += "copy.drawImage(canvas, ...at, 1, 1, 0, 0, 1, 1); return [...copy.getImageData(0, 0, 1, 1).data]; }"
        return self.canvas.evaluate(read, [int(x + across * width), int(y + down * height)])[:3]

    def touch(self, *moves):
        """Each move has a place for each finger, by shares of the matrix."""
        session = self.page.context.new_cdp_session(self.page)
        for number, shares in enumerate(moves):
            points = [dict(zip("xy", self.at(*share), strict=True), id=i) for i, share in enumerate(shares)]
            kind = "touchMove" if number else "touchStart"
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        self.drawn()

"""The dashboard as its user finds things on it: by their roles and labels."""

import csv
from urllib.parse import urlencode

from playwright.sync_api import expect


class Screen:
    def __init__(self, page, url):
        self.page, self.url = page, url
        self.main = page.get_by_role("main")

    def open(self, view, grid, **params):
        self.page.goto(f"{self.url}/#{view}?{urlencode({'grid': grid.name} | params)}")
        expect(self.page.get_by_label("Grid", exact=True).first).to_have_value(grid.name)

    def settled(self):
        expect(self.page.locator("[aria-busy]")).to_have_count(0)

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).click()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def confirm(self, name):
        dialog = self.page.get_by_role("dialog")
        dialog.get_by_role("button", name=name, exact=True).click()
        expect(dialog).to_have_count(0)

    def fill(self, label, text):
        self.page.get_by_label(label, exact=True).fill(text)

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=label, exact=True).select_option(option)

    def says(self, text):
        expect(self.page.locator("body")).to_contain_text(text)

    def figure(self, label):
        return self.page.locator(".stat").filter(has=self.page.get_by_text(label, exact=True))

    def chart(self, label):
        return self.page.get_by_role("application", name=f"{label}.")

    def rows(self, table):
        return self.page.get_by_role("table", name=table, exact=True).locator("tbody tr")

    def give_file(self, text, name="meters.csv"):
        file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
        self.page.get_by_label("File", exact=True).set_input_files(file)

    def pick_file(self, label):
        """From the menu of downloads."""
        self.press("Download")
        self.page.get_by_role("button", name=label).click()

    def download(self, label):
        with self.page.expect_download() as started:
            (self.press if label == "Download table" else self.pick_file)(label)
        self.file_name = started.value.suggested_filename
        expect(self.page.locator(".dropdown[open]")).to_have_count(0)
        with started.value.path().open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    def overflow(self):
        return self.page.evaluate("document.documentElement.scrollWidth - innerWidth")

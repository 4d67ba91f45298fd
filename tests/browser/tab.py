"""The page as a user meets it, and a watch on all that it should never do."""

import base64
import csv
import io
import json
import os
import re
import subprocess
from pathlib import Path

from playwright.sync_api import expect
from servers import PATIENCE_SECS

SCREENSHOTS = Path(__file__).parents[2] / "target/browser/screenshots"
JOB = re.compile(r"/(homology|synapses|persistence|compare)(/batch)?(\?|$)")

DROP = """files => {
  const dataTransfer = new DataTransfer();
  for (const [name, bytes] of files) {
    dataTransfer.items.add(new File([Uint8Array.from(atob(bytes), c => c.charCodeAt(0))], name));
  }
  const init = {dataTransfer, bubbles: true, cancelable: true};
  return ["dragover", "drop"].map(type => document.body.dispatchEvent(new DragEvent(type, init)));
}"""
WATCH_POLICY = "addEventListener('securitypolicyviolation', e => console.error('violates', e.violatedDirective))"


class Tab:
    def __init__(self, context, address, folder):
        self.page, self.folder, self.faults = context.new_page(), folder, []
        context.set_default_timeout(1000 * PATIENCE_SECS)
        self.page.add_init_script(WATCH_POLICY)
        self.page.on("pageerror", lambda error: self.faults.append(f"uncaught: {error}"))
        self.page.on("dialog", lambda dialog: (self.faults.append(f"dialog: {dialog.message}"), dialog.dismiss()))
        self.page.on("console", self._logged)
        within = (address, "blob:")
        self.page.on("request", lambda sent: sent.url.startswith(within) or self.faults.append(f"outside: {sent.url}"))

    def _logged(self, message):
        # Chromium logs each refused job, and tests ask for those.
        refusal = message.text.startswith("Failed to load resource") and JOB.search(message.location["url"])
        if message.type == "error" and not refusal:
            self.faults.append(f"console: {message.text} at {message.location['url']}")

    def __getitem__(self, selector):
        return self.page.locator(selector)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def field(self, name):
        return self.page.get_by_label(re.compile(rf"^\s*{re.escape(name)}(?!.* slider$)")).filter(visible=True)

    def slider(self, name):
        return self.page.get_by_role("slider", name=f"{name} slider", exact=True)

    def mode(self, name):
        self.page.get_by_role("radio", name=name).check()

    def more_settings(self):
        self["form:visible summary"].click()

    def choose(self, files):
        """Saves `{name: bytes}` in the test's folder, and picks them in the file dialog."""
        for name, content in files.items():
            (self.folder / name).write_bytes(content)
        with self.page.expect_file_chooser() as dialog:
            self[".drop:visible"].click()
        dialog.value.set_files([self.folder / name for name in files])

    def drop(self, files):
        encoded = [[name, base64.b64encode(content).decode()] for name, content in files.items()]
        assert self.page.evaluate(DROP, encoded) == [False, False], "the browser would open the file itself"

    def drop_folder(self, folder):
        """Only the browser itself can make a drop that holds a folder."""
        data = {"items": [], "files": [str(folder)], "dragOperationsMask": 1}
        browser = self.page.context.new_cdp_session(self.page)
        for kind in "dragEnter", "dragOver", "drop":
            browser.send("Input.dispatchDragEvent", {"type": kind, "x": 600, "y": 300, "data": data})

    def pick(self, label, path):
        with self.page.expect_file_chooser() as dialog:
            self.button(label).click()
        dialog.value.set_files(path)

    def paste(self, text):
        self.mode("Matrix")
        self["#matrix"].fill(text)
        self.button("Compute").click()

    def shows(self, *counts):
        """Waits for the first counts, such as `"2 objects"`, to be the visible result."""
        for i, count in enumerate(counts):
            figure, label = count.split(" ", 1)
            expect(self["#counts dd:visible"].nth(i)).to_have_text(figure)
            expect(self["#counts dt:visible"].nth(i)).to_have_text(label)

    def shows_no_count(self):
        assert self["#counts dd:visible"].count() == 0
        assert self["#downloads button:visible"].count() == 0
        assert not self["#curl"].is_visible()

    def refuses(self, detail):
        expect(self["#problem:visible #detail"]).to_contain_text(detail)
        self.shows_no_count()

    def has_picture(self):
        expect(self["#overlay:not(.stale)"]).to_be_visible()

    def download(self, label):
        with self.page.expect_download() as download:
            self.button(label).click()
        return download.value.suggested_filename, download.value.path().read_bytes()

    def report(self):
        return json.loads(self.download("Download JSON")[1])

    def table(self, label="Download CSV"):
        return list(csv.DictReader(io.StringIO(self.download(label)[1].decode("utf-8-sig"), newline="")))

    def run_curl(self, shell="bash", **variables):
        """What the command on the page prints, when run in the test's folder."""
        expect(self["#curl"]).to_be_visible()
        script = self["#curl"].text_content().encode()
        env = {"PATH": os.environ["PATH"], **variables}
        done = subprocess.run(
            [shell], input=script, cwd=self.folder, env=env, capture_output=True, timeout=PATIENCE_SECS
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def screenshot(self, name, full_page=True):
        expect(self["#activity"]).to_be_hidden()
        self.page.screenshot(path=SCREENSHOTS / f"{name}.png", full_page=full_page)

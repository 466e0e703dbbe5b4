"""Headless Chromium, driven by the DevTools protocol over a pipe."""

import json
import os
import select
import shutil
import subprocess

FLAGS = "--headless --no-sandbox --disable-gpu --disable-dev-shm-usage --no-first-run --hide-scrollbars"
QUIET = "--disable-background-networking --disable-component-update --no-proxy-server"


def find_browser():
    """A snap will not do: it can read neither the pipe nor the tests' files."""
    for name in ("chromium", "chromium-browser", "google-chrome", "chromium-headless-shell"):
        path = shutil.which(os.environ.get("MASE_BROWSER", name))
        if path and not os.path.realpath(path).endswith("/snap"):
            with open(path, "rb") as program:
                if b"/snap/bin/" not in program.read(4096):
                    return path
    return None


class Browser:
    def __init__(self, program, profile):
        # Chromium reads its commands from descriptor 3, and answers on 4.
        start = f'exec "$0" {FLAGS} {QUIET} --remote-debugging-pipe "$@" 3<&0 4>&1 >/dev/null 2>&1'
        command = [
            "sh",
            "-c",
            start,
            program,
            f"--user-data-dir={profile}",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self.unread, self.events, self.session = b"", [], {}
        target = self.send("Target.createTarget", url="about:blank")
        self.session = self.send("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.send(f"{domain}.enable")

    def close(self):
        self.process.stdin.close()
        self.process.wait(timeout=60)

    def receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], 120)[0], "Chromium does not answer"
            more = os.read(self.process.stdout.fileno(), 1 << 20)
            assert more, "Chromium has ended"
            self.unread += more
        message, self.unread = self.unread.split(b"\0", 1)
        self.events.append(json.loads(message))
        return self.events[-1]

    def send(self, method, **params):
        self.process.stdin.write(
            json.dumps({"id": 1, "method": method, "params": params, **self.session}).encode() + b"\0"
        )
        while "id" not in (answer := self.receive()):
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def open(self, file, width=1280, height=1200):
        self.send(
            "Emulation.setDeviceMetricsOverride",
            width=width,
            height=height,
            deviceScaleFactor=1,
            mobile=False,
        )
        self.events.clear()
        loader = self.send("Page.navigate", url=file.as_uri())["loaderId"]
        while not any(frame["frame"]["loaderId"] == loader for frame in self.seen("Page.frameNavigated")):
            self.receive()
        self.evaluate(
            "new Promise(done => document.readyState == 'complete' ? done() : onload = done).then(() => 0)"
        )

    def evaluate(self, expression):
        answer = self.send("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def get(self, selector, attribute="innerText"):
        return self.evaluate(f"document.querySelector({json.dumps(selector)}).{attribute}")

    def click(self, selector, across=0.5, down=0.5):
        self.drag(selector, across, across, down)

    def drag(self, selector, start, end, down=0.5):
        self.get(selector, "scrollIntoView({block: 'center'})")
        box = self.get(selector, "getBoundingClientRect().toJSON()")
        y = box["y"] + down * box["height"]
        first, last = ({"x": box["x"] + across * box["width"], "y": y} for across in (start, end))
        for kind, point in ("mousePressed", first), ("mouseMoved", last), ("mouseReleased", last):
            self.send("Input.dispatchMouseEvent", type=kind, **point, button="left", clickCount=1)

    def search(self, text):
        """Types into the search box, and presses Enter."""
        self.get("#search", "focus()")
        self.get("#search", "select()")
        self.send("Input.insertText", text=text)
        self.send("Input.dispatchKeyEvent", type="keyDown", key="Enter")

    def is_in_sight(self, selector):
        box = self.get(selector, "getBoundingClientRect().toJSON()")
        return box["height"] > 0 and box["top"] >= 0 and box["bottom"] <= self.evaluate("innerHeight")

    def enter(self, selector, value):
        self.get(selector, f"value = {json.dumps(value)}")
        self.get(selector, "dispatchEvent(new Event('change'))")

    def complaints(self):
        """Whatever reached the console, and any request for something but the page itself."""
        requests = [event["request"]["url"] for event in self.seen("Network.requestWillBeSent")][1:]
        console = ["Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded"]
        return [url for url in requests if not url.startswith("data:")] + sum(map(self.seen, console), [])

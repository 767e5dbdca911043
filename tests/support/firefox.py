"""The system's own Firefox, driven over WebDriver BiDi on loopback. Playwright drives only its own builds of it."""

import base64
import contextlib
import itertools
import json
import os
import re
import subprocess
import time

from websockets.sync.client import connect

# No telemetry, updates or other traffic of the browser's own.
QUIET = {
    "app.normandy.enabled": False,
    "app.shield.optoutstudies.enabled": False,
    "app.update.disabledForTesting": True,
    "browser.newtabpage.enabled": False,
    "browser.region.network.url": "",
    "browser.region.update.enabled": False,
    "browser.safebrowsing.update.enabled": False,
    "browser.startup.page": 0,
    "datareporting.healthreport.uploadEnabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "datareporting.usage.uploadEnabled": False,
    "dom.push.connection.enabled": False,
    "extensions.getAddons.cache.enabled": False,
    "extensions.systemAddon.update.enabled": False,
    "extensions.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.trr.mode": 5,
    "services.settings.server": "data:,#remote-settings-dummy/v1",
    "toolkit.telemetry.enabled": False,
    "toolkit.telemetry.unified": False,
}
# Without the page cache, going back loads the page anew and refills its menus, as it does after a longer absence.
PREFERENCES = QUIET | {"browser.sessionhistory.max_total_viewers": 0}
PATIENCE = 120  # seconds; a busy machine is no fault of the page
KEYS = {"Enter": "\ue007", "Escape": "\ue00c"}
PAPER_CM = {"A4": {"width": 21.0, "height": 29.7}, "Letter": {"width": 21.59, "height": 27.94}}


@contextlib.contextmanager
def firefox_page(program, profile):
    """The one tab of a headless Firefox whose profile is the empty folder `profile`."""
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in PREFERENCES.items())
    (profile / "user.js").write_text("".join(lines))
    command = [program, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port=0"]
    settings = {
        "HOME": str(profile),
        "MOZ_CRASHREPORTER_DISABLE": "1",
        "MOZ_REMOTE_SETTINGS_DEVTOOLS": "1",  # or services.settings.server is ignored
        "TZ": "America/Denver",
    }
    log = profile / "output.log"
    with (
        log.open("w") as output,
        subprocess.Popen(command, env=os.environ | settings, stdout=output, stderr=output) as process,
    ):
        try:
            with connect(
                f"{_address(process, log)}/session", max_size=None, proxy=None, open_timeout=PATIENCE
            ) as socket:
                yield FirefoxPage(socket)
        finally:
            process.terminate()


def _address(process, log):
    deadline = time.monotonic() + PATIENCE
    while not (found := re.search(r"BiDi listening on (\S+)\n", said := log.read_text(errors="replace"))):
        assert process.poll() is None and time.monotonic() < deadline, f"Firefox did not start: {said}"
        time.sleep(0.05)
    return found[1]


class FirefoxPage:
    """Those methods of Playwright's page that the tests for both browsers use."""

    def __init__(self, socket):
        self._socket, self._numbers, self.errors = socket, itertools.count(1), []
        self._send("session.new", capabilities={})
        self._send("session.subscribe", events=["log.entryAdded"])
        self._tab = self._send("browsingContext.create", type="tab")["context"]

    def _send(self, method, **params):
        number = next(self._numbers)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params}))
        while (message := self._receive()).get("id") != number:
            pass
        assert message["type"] == "success", message
        return message["result"]

    def _receive(self):
        message = json.loads(self._socket.recv(timeout=PATIENCE))
        if message.get("method") == "log.entryAdded" and message["params"]["level"] == "error":
            self.errors.append(message["params"]["text"])
        return message

    def goto(self, url):
        self._send("browsingContext.navigate", context=self._tab, url=url, wait="complete")

    def go_back(self):
        subscription = self._send("session.subscribe", events=["browsingContext.load"])["subscription"]
        command = {"method": "browsingContext.traverseHistory", "params": {"context": self._tab, "delta": -1}}
        self._socket.send(json.dumps({"id": next(self._numbers), **command}))
        while self._receive().get("method") != "browsingContext.load":
            pass
        self._send("session.unsubscribe", subscriptions=[subscription])

    def reload(self):
        self._send("browsingContext.reload", context=self._tab, wait="complete")

    def set_viewport_size(self, size):
        self._send("browsingContext.setViewport", context=self._tab, viewport=size)

    def evaluate(self, function, argument=None):
        call = f"Promise.resolve(({function})({json.dumps(argument)})).then((value) => JSON.stringify(value ?? null))"
        answer = self._send("script.evaluate", expression=call, target={"context": self._tab}, awaitPromise=True)
        assert answer["type"] == "success", answer["exceptionDetails"]["text"]
        return json.loads(answer["result"]["value"])

    def click(self, selector):
        middle = """(selector) => {
            const node = document.querySelector(selector);
            node.scrollIntoView({ block: "nearest" });
            const { x, y, width, height } = node.getBoundingClientRect();
            return { x: Math.round(x + width / 2), y: Math.round(y + height / 2) };
        }"""
        presses = [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        self._act("pointer", [{"type": "pointerMove", **self.evaluate(middle, selector)}, *presses])

    def fill(self, selector, text):
        self.evaluate("(selector) => document.querySelector(selector).select()", selector)
        self._type(selector, text)

    def press(self, selector, key):
        self._type(selector, KEYS[key])

    def _type(self, selector, keys):
        self.evaluate("(selector) => document.querySelector(selector).focus()", selector)
        self._act("key", [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")])

    def _act(self, device, actions):
        source = {"type": device, "id": device, "actions": actions}
        self._send("input.performActions", context=self._tab, actions=[source])

    def select_option(self, selector, label):
        choose = """([selector, label]) => {
            const menu = document.querySelector(selector);
            [...menu.options].find((option) => option.text === label).selected = true;
            menu.dispatchEvent(new Event("change", { bubbles: true }));
        }"""
        self.evaluate(choose, [selector, label])

    def pdf(self, format):
        printed = self._send("browsingContext.print", context=self._tab, page=PAPER_CM[format], background=True)
        return base64.b64decode(printed["data"])

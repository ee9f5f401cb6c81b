"""A real browser with a text box, on the test's own display. It reaches nothing but the server that shows the box."""

import os
import shutil
import signal
import subprocess
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.helpers import wait_for
from tests.missing import missing

_PAGE = b"""<!doctype html><meta charset=utf-8><title>A chat</title>
<textarea style="position:fixed;left:0;top:0;width:100%;height:70%"></textarea>
<script>
const box = document.querySelector("textarea");
(async () => { for (;;) {
  const focused = document.hasFocus() && document.activeElement == box;
  await fetch(focused ? "/focused" : "/", {method: "POST", body: box.value});
  await new Promise(done => setTimeout(done, 200));
} })();
</script>"""
_ONLY_THIS_MACHINE = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


class TextBox(ThreadingHTTPServer):
    text, focused = None, False

    def handle_error(self, *_):
        """The browser is killed in mid-request."""


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(_PAGE)

    def do_POST(self):
        self.server.text = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self.server.focused = self.path == "/focused"
        self.send_response(204)
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def text_box(folder, place=(0, 0), size=(500, 300)):
    """It has been clicked in."""
    if not shutil.which("chromium"):
        missing("chromium is not installed")
    with TextBox(("127.0.0.1", 0), _Handler) as box:
        threading.Thread(target=box.serve_forever, daemon=True).start()
        command = [
            "chromium",
            f"--app=http://127.0.0.1:{box.server_port}/",
            f"--user-data-dir={folder / 'browser'}",
            "--window-position={},{}".format(*place),
            "--window-size={},{}".format(*size),
            *("--no-first-run", "--test-type", "--disable-gpu", "--password-store=basic", *_ONLY_THIS_MACHINE),
            *(["--no-sandbox"] if os.geteuid() == 0 else []),  # Chromium does not start as root otherwise.
        ]
        quietly = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, **quietly, process_group=0, env=os.environ | {"HOME": str(folder)}) as browser:
            try:
                wait_for(lambda: box.text is not None)

                def click(in_the_box=True):
                    at = [str(place[0] + size[0] // 2), str(place[1] + (size[1] // 2 if in_the_box else size[1] - 30))]
                    subprocess.run(["xdotool", "mousemove", *at, "click", "1", "sleep", "0.6"], check=True)
                    return box.focused == in_the_box

                box.click = lambda in_the_box=True: wait_for(lambda: click(in_the_box), 60)
                box.click()
                yield box
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(browser.pid, signal.SIGKILL)
                box.shutdown()

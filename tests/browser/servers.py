"""The service, and a gateway to put in front of it. Both listen on free loopback ports."""

import http.client
import os
import re
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

PATIENCE_SECS = 60


@contextmanager
def service(binary, **settings):
    """Yields the origin of a service with these settings and no inherited ones."""
    env = {name: value for name, value in os.environ.items() if not name.startswith("HOMOLOGY_")}
    env |= {"HOMOLOGY_LISTEN": "127.0.0.1:0", "HOMOLOGY_GRACE_SECS": "1", **settings}
    with tempfile.NamedTemporaryFile() as log, subprocess.Popen([binary], env=env, stderr=log) as process:
        try:
            deadline = time.monotonic() + PATIENCE_SECS
            while not (found := re.search(r"listening on (http://127\.0\.0\.1:\d+)\D", Path(log.name).read_text())):
                assert process.poll() is None and time.monotonic() < deadline, Path(log.name).read_text()
                time.sleep(0.02)
            yield found[1]
        finally:
            process.terminate()


@contextmanager
def gateway(origin, prefix):
    """Yields the address of a proxy that strips `prefix`, of which the service knows nothing."""

    class Handler(BaseHTTPRequestHandler):
        def forward(self):
            if not self.path.startswith(prefix):
                return self.send_error(404)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            upstream = http.client.HTTPConnection(urlsplit(origin).netloc, timeout=PATIENCE_SECS)
            upstream.request(self.command, self.path.removeprefix(prefix) or "/", body, dict(self.headers))
            reply = upstream.getresponse()
            self.send_response_only(reply.status)
            for name, value in reply.getheaders():
                if name.lower() not in ("connection", "transfer-encoding"):
                    self.send_header(name, value)
            self.end_headers()
            self.wfile.write(reply.read())
            upstream.close()

        do_GET = do_POST = forward

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}{prefix}/"
        finally:
            server.shutdown()

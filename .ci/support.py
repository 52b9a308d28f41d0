"""What the tests of `install.sh` and of the Action share: releases, and a server for them."""

import functools
import os
import platform
import re
import subprocess
import tempfile
import threading
import unittest
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parent.parent
VERSION = re.search(r'^version = "(.*)"', (REPOSITORY / "Cargo.toml").read_text(), re.M)[1]
LINUX = f"{platform.machine()}-unknown-linux-musl"


def write(path, text, mode=0o644):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(mode)
    return path


def package_release(project, target, binary, releases):
    """Packages `binary` as the release workflow does, and returns the archive."""
    folder = releases / f"v{VERSION}"
    subprocess.run(["bash", project / "scripts/package-release.sh", target, binary, folder], check=True)
    return folder / f"cargo-aipkg-{target}-v{VERSION}.tar.gz"


class Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        super().do_GET()

    def copyfile(self, source, output):
        body = source.read()
        is_cut = self.server.cuts_archives and self.path.endswith(".tar.gz")
        output.write(body[: len(body) // 2] if is_cut else body)

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    """Serves a folder on loopback. With `cuts_archives`, it hangs up halfway through each archive."""

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), functools.partial(Handler, directory=os.fspath(folder)))
        self.url, self.requests, self.cuts_archives = f"http://127.0.0.1:{self.server_port}", [], False
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()


class ServerTest(unittest.TestCase):
    """Gives each test a scratch folder, and a server for the folder `served` in it."""

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.scratch = Path(scratch.name).resolve()
        self.served = self.scratch / "served"
        self.server = Server(self.served)
        self.addCleanup(self.server.server_close)
        self.addCleanup(self.server.shutdown)

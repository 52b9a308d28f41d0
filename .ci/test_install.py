"""Tests `install.sh` against a server on loopback: `python3 .ci/test_install.py`."""

import os
import re
import subprocess
import unittest
from pathlib import Path

from support import LINUX, REPOSITORY, VERSION, ServerTest, package_release, write

FAILED, UNAVAILABLE = 1, 2
PROGRAM = f"#!/bin/sh\necho cargo-aipkg {VERSION}\n"


class Install(ServerTest):
    def setUp(self):
        super().setUp()
        self.folder = self.scratch / "a folder"
        self.installed = write(self.folder / "cargo-aipkg", "an earlier version")
        (self.scratch / "tmp").mkdir()

    def release(self, target=LINUX, program=PROGRAM):
        """Serves a release whose binary is a script. Returns its archive and its checksum file."""
        name = "cargo-aipkg.exe" if "windows" in target else "cargo-aipkg"
        archive = package_release(REPOSITORY, target, write(self.scratch / name, program), self.served)
        return archive, Path(f"{archive}.sha256")

    def pretend_to_be(self, system, machine):
        script = f'#!/bin/sh\nif [ "$1" = -s ]; then echo {system}; else echo {machine}; fi\n'
        write(self.scratch / "bin/uname", script, 0o755)

    def install(self, *args, script=(REPOSITORY / "install.sh").read_text(), status=0, **variables):
        """Pipes the script to `sh`, and returns what it printed."""
        variables = {
            "PATH": f"{self.scratch}/bin:{os.environ['PATH']}",
            "HOME": self.scratch / "home",
            "TMPDIR": self.scratch / "tmp",
            "AIPKG_RELEASES_URL": self.server.url,
            "AIPKG_INSTALL_DIR": self.folder,
        } | variables
        run = subprocess.run(
            ["sh", "-s", "--", *args], input=script, env=variables, cwd=self.scratch, text=True, capture_output=True
        )
        self.assertEqual(run.returncode, status, run.stderr)
        self.assertEqual(os.listdir(self.scratch / "tmp"), [])
        return run.stdout + run.stderr

    def assert_installs_nothing(self, status, message, *args, **options):
        self.assertIn(message, self.install(*args, status=status, **options))
        self.assertEqual(os.listdir(self.folder), ["cargo-aipkg"])
        self.assertEqual(self.installed.read_text(), "an earlier version")

    def test_it_replaces_an_earlier_binary(self):
        self.release()
        for args in [[], [f"v{VERSION}"], [VERSION]]:
            self.installed.write_text("an earlier version")
            self.install(*args, AIPKG_RELEASES_URL=f"{self.server.url}/")
            self.assertEqual(os.listdir(self.folder), ["cargo-aipkg"])
            self.assertEqual(subprocess.check_output(self.installed, text=True), f"cargo-aipkg {VERSION}\n")

    def test_the_default_folder_is_cargos_if_there_is_one(self):
        self.release()
        self.assertIn("Add that folder to your PATH", self.install(AIPKG_INSTALL_DIR=""))
        self.assertTrue((self.scratch / "home/.local/bin/cargo-aipkg").exists())
        (self.scratch / "home/.cargo/bin").mkdir(parents=True)
        self.install(AIPKG_INSTALL_DIR="")
        self.assertTrue((self.scratch / "home/.cargo/bin/cargo-aipkg").exists())

    def test_each_system_gets_a_target_that_the_release_workflow_builds(self):
        systems = {
            "x86_64-unknown-linux-musl": ("Linux", "x86_64"),
            "aarch64-unknown-linux-musl": ("Linux", "aarch64"),
            "aarch64-apple-darwin": ("Darwin", "arm64"),
            "x86_64-apple-darwin": ("Darwin", "x86_64"),
            "x86_64-pc-windows-msvc": ("MINGW64_NT-10.0-26100", "x86_64"),
        }
        workflow = (REPOSITORY / ".github/workflows/release.yml").read_text()
        self.assertCountEqual(systems, re.findall(r"target: ([\w-]+) }", workflow))
        for target, system in systems.items():
            self.release(target, f"{PROGRAM}# {target}\n")
            self.pretend_to_be(*system)
            self.install()
            self.assertIn(target, Path(f"{self.installed}{'.exe' * ('windows' in target)}").read_text())

    def test_a_release_without_static_binaries_still_installs(self):
        self.release(LINUX.replace("musl", "gnu"))
        self.install()
        self.assertEqual(self.installed.read_text(), PROGRAM)

    def test_a_mirror_may_be_a_folder_and_a_checksum_may_come_from_windows(self):
        _, checksum = self.release()
        checksum.write_bytes(checksum.read_bytes()[:64].upper() + b"\r\n")
        self.install(AIPKG_RELEASES_URL=self.served.as_uri())
        self.assertEqual(self.installed.read_text(), PROGRAM)

    def test_a_wrong_empty_or_missing_checksum(self):
        _, checksum = self.release()
        checksum.write_text("0" * 64)
        self.assert_installs_nothing(FAILED, "wrong checksum")
        checksum.write_text("")
        self.assert_installs_nothing(FAILED, "does not start with a SHA-256")
        checksum.unlink()
        self.assert_installs_nothing(FAILED, "404")

    def test_a_missing_asset(self):
        self.release("riscv64gc-unknown-linux-musl")
        self.assert_installs_nothing(UNAVAILABLE, "404")

    def test_a_truncated_download(self):
        archive, _ = self.release()
        self.server.cuts_archives = True
        self.assert_installs_nothing(UNAVAILABLE, "could not download")
        self.server.cuts_archives = False
        archive.write_bytes(archive.read_bytes()[:-20])
        self.assert_installs_nothing(FAILED, "wrong checksum")

    def test_a_truncated_script(self):
        self.release()
        script = (REPOSITORY / "install.sh").read_text()
        self.assert_installs_nothing(2, "yntax error", script=script[: script.rindex(' "$@"')])

    def test_a_sign_in_page_is_no_release(self):
        for file in self.release():
            file.write_text("<html>Sign in</html>")
        self.assert_installs_nothing(UNAVAILABLE, "sign in")

    def test_a_binary_of_another_version_or_system(self):
        self.release(program="#!/bin/sh\necho cargo-aipkg 0.0.1\n")
        self.assert_installs_nothing(FAILED, f"is not version {VERSION}")
        self.release(program="#!/no/such/loader\n")
        self.assert_installs_nothing(UNAVAILABLE, "does not run")
        self.pretend_to_be("FreeBSD", "amd64")
        self.assert_installs_nothing(UNAVAILABLE, "no binary is released for FreeBSD amd64")

    def test_a_binary_from_other_source_is_never_started(self):
        self.release(program=f"{PROGRAM}touch started\n")
        self.assert_installs_nothing(UNAVAILABLE, "other source", AIPKG_SOURCE_HASH="0" * 64)
        self.assertFalse((self.scratch / "started").exists())

    def test_bad_settings_are_refused_before_any_request(self):
        for version in ["latest", "v1.0", "v1.0.0/../x", "v1.0.0\nx"]:
            self.assert_installs_nothing(FAILED, "is not a version", version)
        self.assert_installs_nothing(FAILED, "the only argument", "v1.0.0", "v2.0.0")
        self.assert_installs_nothing(FAILED, "set AIPKG_RELEASES_URL", AIPKG_RELEASES_URL="")
        # This stand-in keeps the test on this machine, even if the script were to accept a URL.
        write(self.scratch / "bin/curl", "#!/bin/sh\nexit 7\n", 0o755)
        for url in ["http://a.invalid", "http://localhost.invalid", "http://localhost:1@a.invalid", "-x"]:
            self.assert_installs_nothing(FAILED, "must start with https://", AIPKG_RELEASES_URL=url)
        self.assertEqual(self.server.requests, [])

    def test_a_folder_that_cannot_be_written(self):
        self.release()
        self.assert_installs_nothing(FAILED, "could not write", AIPKG_INSTALL_DIR=self.installed / "bin")

    def test_a_password_in_the_url_is_not_shown(self):
        url = self.server.url.replace("://", "://me:a-password@")
        self.assertNotIn("a-password", self.install(status=UNAVAILABLE, AIPKG_RELEASES_URL=url))


if __name__ == "__main__":
    unittest.main()

"""Runs the Action under act, a workflow runner, with a release that is served on loopback.

    cargo build && python3 .ci/test_action.py

It needs `act` on the PATH. It moves itself into a network namespace that has only loopback.
"""

import fcntl
import json
import os
import re
import shutil
import socket
import struct
import subprocess
import sys
import tempfile
import unittest
from dataclasses import dataclass
from pathlib import Path

from support import LINUX, REPOSITORY, VERSION, ServerTest, package_release, write

BINARY = Path(os.environ.get("AIPKG_TEST_BINARY", REPOSITORY / "target/debug/cargo-aipkg"))
ACTION = f"owner/cargo-aipkg@v{VERSION}"
CACHE = "actions/cache@" + re.search(r"actions/cache/save@(\w+)", (REPOSITORY / "action.yml").read_text())[1]

# All that a job has on its PATH, unless a test adds Rust.
PROGRAMS = """bash cat chmod cp curl cut date dirname find git grep gzip head mkdir mktemp mv rm sed sh sha256sum sort
tar tr uname wc""".split()

# act fetches every action that a step names, even if the step is skipped.
EMPTY_CACHE = "runs: { using: composite, steps: [{ shell: bash, run: 'true' }] }\n"

# What a default `actions/checkout` leaves: one commit, and no tag but the one that was pushed.
CHECKOUT = """
git init --quiet
git remote add origin "$ORIGIN"
case $GITHUB_REF in refs/tags/*) ref=$GITHUB_REF ;; *) ref=refs/remotes/${GITHUB_REF#refs/} ;; esac
git fetch --quiet --no-tags --depth=1 origin "+$GITHUB_REF:$ref"
git checkout --quiet --detach "$ref"
date +%s.%N > "$KEPT/start"
"""

# act deletes the workspace when the job ends.
KEEP_RESULTS = """
date +%s.%N > "$KEPT/end"
printf %s "$OUTPUTS" > "$KEPT/outputs.json"
cp -R . "$KEPT/workspace"
"""


@dataclass
class Job:
    passed: bool
    log: str
    outputs: dict
    workspace: Path
    seconds: float


def setUpModule():
    """Copies the Action as a runner would download it, and makes a release of that copy."""
    global PUBLISHED
    folder = tempfile.TemporaryDirectory()
    unittest.addModuleCleanup(folder.cleanup)
    PUBLISHED = Path(folder.name)
    unpublished = shutil.ignore_patterns(".git", "target", "node_modules", "__pycache__")
    shutil.copytree(REPOSITORY, PUBLISHED / "action", ignore=unpublished)
    subprocess.run(["strip", "-o", PUBLISHED / "cargo-aipkg", BINARY], check=True)
    package_release(PUBLISHED / "action", LINUX, PUBLISHED / "cargo-aipkg", PUBLISHED / "releases")


class ActionTest(ServerTest):
    """Gives each test a repository, `origin`, and runs jobs on it."""

    def setUp(self):
        super().setUp()
        shutil.copytree(PUBLISHED / "releases", self.served)
        self.action = PUBLISHED / "action"
        self.origin = self.scratch / "origin"
        self.origin.mkdir()
        (self.scratch / "bin").mkdir()
        for program in PROGRAMS:
            (self.scratch / "bin" / program).symlink_to(shutil.which(program))
        for step in ["restore", "save"]:
            write(self.scratch / "cache" / step / "action.yml", EMPTY_CACHE)
        self.variables = {"PATH": f"{self.scratch}/bin", "HOME": f"{self.scratch}/home"}
        self.git("init", "--initial-branch", "main")

    def git(self, *args):
        identity = ["-c", "user.name=Tests", "-c", "user.email=tests@example.invalid"]
        run = subprocess.run(
            ["git", *identity, *args], cwd=self.origin, env=self.variables, text=True, capture_output=True
        )
        self.assertEqual(run.returncode, 0, run.stderr)
        return run.stdout.strip()

    def commit(self):
        self.git("add", "--all")
        self.git("commit", "--message", "Change")

    def replace(self, name, old, new):
        text = (self.origin / name).read_text()
        self.assertIn(old, text)
        write(self.origin / name, text.replace(old, new))

    def pull_request(self, **inputs):
        """Commits the working tree to a branch, and runs a job on its merge into `main`."""
        self.git("checkout", "-B", "change")
        self.commit()
        self.git("checkout", "--detach", "main")
        self.git("merge", "--no-ff", "--no-edit", "change")
        self.git("update-ref", "refs/pull/1/merge", "HEAD")
        self.git("checkout", "change")
        base = {"ref": "main", "sha": self.git("rev-parse", "main")}
        head = {"ref": "change", "sha": self.git("rev-parse", "change")}
        return self.run_job("pull_request", {"number": 1, "pull_request": {"base": base, "head": head}}, inputs)

    def push_tag(self, tag, **inputs):
        self.git("tag", tag)
        return self.run_job("push", {"ref": f"refs/tags/{tag}"}, inputs)

    def run_job(self, event, payload, inputs):
        kept = Path(tempfile.mkdtemp(dir=self.scratch))
        steps = [
            {"run": CHECKOUT},
            {"id": "aipkg", "uses": ACTION, "with": {"releases-url": self.server.url} | inputs},
            {"if": "always()", "run": KEEP_RESULTS, "env": {"OUTPUTS": "${{ toJSON(steps.aipkg.outputs) }}"}},
        ]
        variables = {"ORIGIN": self.origin.as_uri(), "KEPT": str(kept), "CARGO_NET_OFFLINE": "true"}
        workflow = {"on": event, "jobs": {"aipkg": {"runs-on": "ubuntu-latest", "env": variables, "steps": steps}}}
        payload = payload | {"repository": {"default_branch": "main"}}
        command = [
            *[shutil.which("act"), event, "--platform", "ubuntu-latest=-self-hosted"],
            *["--container-daemon-socket", "-", "--action-offline-mode", "--no-cache-server"],
            *["--workflows", write(kept / "workflow.yml", json.dumps(workflow))],
            *["--eventpath", write(kept / "event.json", json.dumps(payload))],
            *["--local-repository", f"{ACTION}={self.action}"],
            *["--local-repository", f"{CACHE}={self.scratch / 'cache'}"],
        ]
        variables = self.variables | {"ACT_DISABLE_VERSION_CHECK": "1"}
        run = subprocess.run(command, cwd=self.origin, env=variables, text=True, capture_output=True, timeout=120)
        log = run.stdout + run.stderr
        self.assertTrue((kept / "workspace").exists(), log)
        start, end = (float((kept / name).read_text()) for name in ["start", "end"])
        outputs = json.loads((kept / "outputs.json").read_text())
        return Job(run.returncode == 0, log, outputs, kept / "workspace", end - start)

    def assert_job(self, job, *, passes, says=(), outputs=None):
        self.assertEqual(job.passed, passes, job.log)
        for text in says:
            self.assertIn(text, job.log)
        for name, value in (outputs or {}).items():
            self.assertEqual(job.outputs[name], value, job.log)


class Crate(ActionTest):
    def setUp(self):
        super().setUp()
        rust = subprocess.check_output(["rustc", "--print", "sysroot"], text=True).strip()
        for program in ["cargo", "rustc"]:
            (self.scratch / "bin" / program).symlink_to(f"{rust}/bin/{program}")
        example = REPOSITORY / "examples/git-helpers"
        shutil.copytree(example, self.origin, dirs_exist_ok=True, ignore=shutil.ignore_patterns("target", "*.lock"))
        self.commit()

    def test_a_pull_request_fails_until_its_bump_is_large_enough(self):
        self.git("tag", "v1.4.0")
        shutil.rmtree(self.origin / "shared/skills/tidy-branch")
        self.assert_job(
            self.pull_request(),
            passes=False,
            says=["::error file=Cargo.toml,line=3,", "**Use version 2.0.0.**"],
            outputs={"required-bump": "major", "suggested-version": "2.0.0", "published": "false"},
        )
        self.replace("Cargo.toml", "1.4.0", "2.0.0")
        self.assert_job(self.pull_request(), passes=True, outputs={"version": "2.0.0", "published": "false"})

    def test_a_tag_pushes_to_a_folder_and_exports(self):
        registry = self.scratch / "registry"
        job = self.push_tag("v1.4.0", source=str(registry), export="dist")
        self.assert_job(job, passes=True, outputs={"published": "true"})
        [stored] = registry.rglob("*.aipkg")
        self.assertEqual(stored.read_bytes(), (job.workspace / job.outputs["path"]).read_bytes())
        self.assertTrue((job.workspace / "dist/cursor/git-helpers/rules/commits.mdc").exists())


class Marketplace(ActionTest):
    """Two native plugins with no tags. These jobs have no Rust."""

    def setUp(self):
        super().setUp()
        entries = [{"name": name, "source": f"./{name}"} for name in ["kit", "other"]]
        listing = {"name": "market", "owner": {"name": "Tests"}, "plugins": entries}
        write(self.origin / ".claude-plugin/marketplace.json", json.dumps(listing))
        for name in ["kit", "other"]:
            manifest = {"name": name, "version": "1.0.0", "description": "A plugin."}
            write(self.origin / name / ".claude-plugin/plugin.json", json.dumps(manifest, indent=2))
            shutil.copytree(REPOSITORY / "examples/git-helpers/shared/skills", self.origin / name / "skills")
        self.commit()

    def test_a_pull_request_fails_until_its_bump_is_large_enough(self):
        shutil.rmtree(self.origin / "kit/skills/tidy-branch")
        self.assert_job(
            self.pull_request(),
            passes=False,
            says=["::error file=kit/.claude-plugin/plugin.json,line=3,", "1 package is unchanged."],
            outputs={"id": "kit", "suggested-version": "2.0.0"},
        )
        self.replace("kit/.claude-plugin/plugin.json", "1.0.0", "2.0.0")
        job = self.pull_request()
        self.assert_job(job, passes=True, outputs={"required-bump": "major", "published": "false"})
        print(f"\nThe step that downloads the tool and checks took {job.seconds:.2f} s.")

    def test_a_tag_exports_and_does_not_push(self):
        job = self.push_tag("kit--v1.0.0", export="dist")
        self.assert_job(job, passes=True, says=["nothing was pushed"], outputs={"published": "false"})
        self.assertTrue((job.workspace / "dist/claude-code/kit/skills/tidy-branch/SKILL.md").exists())


class Download(ActionTest):
    """These jobs have no Rust, so one that tries to build the tool fails and says so."""

    BUILDS = "Building cargo-aipkg needs Rust"

    def setUp(self):
        super().setUp()
        write(self.origin / "README.md", "No job here gets as far as a package.\n")
        self.commit()

    def test_a_wrong_checksum_fails_and_builds_nothing(self):
        [checksum] = self.served.rglob("*.sha256")
        checksum.write_text("0" * 64)
        job = self.push_tag("v1.0.0")
        self.assert_job(job, passes=False, says=["wrong checksum", "could not be verified"])
        self.assertNotIn(self.BUILDS, job.log)

    def test_a_fork_does_not_run_the_released_binary(self):
        self.action = shutil.copytree(self.action, self.scratch / "fork")
        write(self.action / "src/main.rs", "fn main() {}\n")
        self.assert_job(self.push_tag("v1.0.0"), passes=False, says=["built from other source", self.BUILDS])

    def test_without_a_release_it_builds(self):
        shutil.rmtree(self.served)
        self.assert_job(self.push_tag("v1.0.0"), passes=False, says=["404", self.BUILDS])


def leave_the_network():
    """Starts this script again in a network namespace of its own, and turns on loopback there."""
    if "AIPKG_TEST_OFFLINE" not in os.environ:
        os.environ["AIPKG_TEST_OFFLINE"] = "1"
        as_root = ["--map-root-user"] if os.geteuid() else []
        os.execvp("unshare", ["unshare", "--net", *as_root, sys.executable, *sys.argv])
    set_interface_flags, up = 0x8914, 1  # SIOCSIFFLAGS and IFF_UP
    with socket.socket() as handle:
        fcntl.ioctl(handle, set_interface_flags, struct.pack("16sH22x", b"lo", up))


if __name__ == "__main__":
    leave_the_network()
    unittest.main()

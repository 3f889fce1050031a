"""Runs swerve-plan as a user does, under ASan and UBSan unless a test asks for speed."""

import json
import os
import subprocess

import pytest

from containerlab.base import ROOT, built

SANITIZER_EXIT = 99


class Planner:
    def __init__(self, program, folder):
        self.program, self.folder = built(program), folder

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    def run(self, *words, code=0, **options):
        settings = {name: f"exitcode={SANITIZER_EXIT}" for name in ("ASAN_OPTIONS", "UBSAN_OPTIONS")}
        done = subprocess.run([self.program, *words], cwd=self.folder, env=os.environ | settings, timeout=600,
                              encoding="utf-8", errors="replace", stderr=subprocess.PIPE,
                              **{"stdout": subprocess.PIPE} | options)
        assert done.returncode in (code if isinstance(code, tuple) else (code,)), done.stderr
        return done

    def coverage(self, *words):
        return json.loads(self.run("coverage", "--json", *words).stdout)

    def trace(self, *words):
        return json.loads(self.run("trace", *words, "--json").stdout)

    def error(self, *words, code=1):
        done = self.run(*words, code=code)
        assert done.stdout == ""
        return done.stderr.splitlines()[-1]


@pytest.fixture
def plan(tmp_path):
    return Planner("asan/swerve-plan", tmp_path)


@pytest.fixture
def fast_plan(tmp_path):
    return Planner("swerve-plan", tmp_path)


@pytest.fixture
def shared_data():
    path = ROOT / "../shared/data"
    if not path.is_dir():
        pytest.skip("../shared/data is absent")
    return path

"""The tests that run on a changed core, by kind and cheapest first."""

import json
import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from .cores import SWITCH

ROOT = Path(__file__).resolve().parents[2]
SCENARIOS = ROOT / "examples" / "ci" / "lathe-tests"
SCENARIO_TIMEOUT_SECONDS = 900


class SeedingError(Exception):
    """A run that says nothing about the faults."""


@dataclass(frozen=True)
class Check:
    """A command, and the status with which it says that a test failed."""

    kind: str
    name: str
    command: tuple[str, ...]
    failed_status: int

    def complaint(self, core: Path, fault: int) -> str | None:
        """What the test says of the core with this fault on, unless it passes."""
        environment = {**os.environ, "HALFNUT_VERILOG": str(core), SWITCH: str(fault)}
        done = subprocess.run(self.command, env=environment, cwd=core.parent, capture_output=True, text=True)
        said = done.stdout + done.stderr
        if done.returncode == 0:
            return None
        if done.returncode != self.failed_status:
            raise SeedingError(f"{self.name} ended with status {done.returncode}:\n{said}")
        cause = re.search(r"(?:panicked at|^FAIL ).*\n(.*)", said, re.MULTILINE)
        return cause[1].strip()[:160] if cause else said


def build() -> dict[str, str]:
    """The paths of the `halfnut` command and of the core's test programs."""
    programs: dict[str, str] = {}
    for targets in ("build --bin halfnut", "test --no-run --test wire --test lockstep"):
        command = ["cargo", *targets.split(), "--workspace", "--locked", "--message-format=json-render-diagnostics"]
        messages = map(json.loads, subprocess.check_output(command, cwd=ROOT, text=True).splitlines())
        programs |= {it["target"]["name"]: it["executable"] for it in messages if it.get("executable")}
    return programs


def checks(programs: dict[str, str], core: Path) -> list[Check]:
    def rust_tests(kind: str, program: str, *filters: str) -> list[Check]:
        listed = subprocess.check_output([programs[program], "--list", *filters], text=True)
        names = re.findall(r"^(\S+): test$", listed, re.MULTILINE)
        if not names:
            raise SeedingError(f"{program} has no test for `{' '.join(filters)}`; mend {Path(__file__).name}")
        return [Check(kind, name, (programs[program], "--exact", name), 101) for name in names]

    scenarios = [programs["halfnut"], "test", str(SCENARIOS), "--verilog", str(core), "--card", "lockstep"]
    scenarios += ["--jobs", "1", "--timeout", str(SCENARIO_TIMEOUT_SECONDS)]
    return [
        *rust_tests("wire", "wire", "--skip", "watchdog"),
        *rust_tests("reversal", "lockstep", "reversal"),
        *rust_tests("random lock-step", "lockstep", "clock_for_clock"),
        *rust_tests("watchdog", "wire", "watchdog"),
        *rust_tests("watchdog", "lockstep", "watchdog"),
        Check("scenarios", "halfnut test", tuple(scenarios), 1),
    ]

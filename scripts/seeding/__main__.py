"""`scripts/seed-faults`."""

import argparse
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

from .checks import ROOT, Check, SeedingError, build, checks
from .cores import with_all, with_one
from .faults import Fault, choose

WORK = ROOT / "target" / "seeded"
WIDEST = ["--axes", "6", "--encoders", "8", "--inputs", "64", "--outputs", "64", "--ring-bits", "10"]
MAX_FAULTS = 400
HARMLESS, MISSED = "harmless", "MISSED"


def first_to_fail(tests: list[Check], core: Path, number: int) -> tuple[Check, str] | None:
    for test in tests:
        if (complaint := test.complaint(core, number)) is not None:
            return test, complaint
    return None


def judge(fault: Fault, caught: tuple[Check, str] | None) -> tuple[str, str]:
    """The kind of test that caught the fault, or what it is if none did; and the reason."""
    arguments = tomllib.loads(Path(__file__).with_name("harmless.toml").read_text())
    if caught:
        return caught[0].kind, f"{caught[0].name}: {caught[1]}"
    if str(fault) in arguments:
        return HARMLESS, " ".join(arguments[str(fault)].split())
    return MISSED, "add a test that catches it, or an argument to scripts/seeding/harmless.toml"


def run(count: int, seed: int, numbers: list[int]) -> bool:
    programs = build()
    verilog = subprocess.check_output([programs["halfnut"], "verilog", *WIDEST], text=True)
    faults = choose(verilog, count, seed)
    WORK.mkdir(parents=True, exist_ok=True)
    core = WORK / "all.v"
    core.write_text(with_all(verilog, faults))
    tests = checks(programs, core)
    # A core that does not compile would fail every test, and so seem to have every fault caught.
    if complaint := tests[0].complaint(core, 0):
        raise SeedingError(f"{core} does not run: {complaint}")
    verdicts = Counter({test.kind: 0 for test in tests} | {HARMLESS: 0, MISSED: 0})
    for number in numbers or range(len(faults) + 1):
        caught = first_to_fail(tests, core, number)
        if number == 0:
            if caught:
                raise SeedingError(f"{caught[0].name} fails with no fault on: {caught[1]}")
            print(" 0 no fault: every test passes", flush=True)
            continue
        fault = faults[number - 1]
        verdict, reason = judge(fault, caught)
        verdicts[verdict] += 1
        print(f"{number:2} {fault.kind} in {fault}\n   {verdict}: {reason}", flush=True)
        if not caught:
            (WORK / f"{number}.v").write_text(with_one(verilog, fault))
    print("", *(f"{total:3} {verdict}" for verdict, total in verdicts.items()), sep="\n")
    return not verdicts[MISSED]


def main() -> int:
    parser = argparse.ArgumentParser("scripts/seed-faults", description="Counts the seeded faults that tests catch.")
    parser.add_argument("numbers", nargs="*", type=int, metavar="NUMBER", help="only these faults; 0 is no fault")
    parser.add_argument("--count", type=int, default=40, help="how many faults to choose (default 40)")
    parser.add_argument("--seed", type=int, default=1, help="chooses other faults (default 1)")
    given = parser.parse_args()
    if not 1 <= given.count <= MAX_FAULTS or not all(0 <= number <= given.count for number in given.numbers):
        parser.error(f"the count is 1 to {MAX_FAULTS}, and a fault's number is 0 to the count")
    try:
        return 0 if run(given.count, given.seed, given.numbers) else 1
    except (SeedingError, subprocess.CalledProcessError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())

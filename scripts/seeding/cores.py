"""Puts faults into the Verilog."""

from .faults import Fault, modules

SWITCH = "HALFNUT_SEEDED_FAULT"
READ_SWITCH = f'$c32("atoi(getenv(\\"{SWITCH}\\"))")'


def with_one(verilog: str, fault: Fault) -> str:
    return verilog[: fault.start] + fault.new + verilog[fault.start + len(fault.old) :]


def with_all(verilog: str, faults: list[Fault]) -> str:
    """One core for Verilator to compile, in which `SWITCH` turns on the fault of that number, from 1, or none."""
    edits = []
    for number, fault in enumerate(faults, 1):
        # A memory is filled once, and perhaps before the module's variable is set.
        switch = READ_SWITCH if fault.place.startswith("words[") else "seeded_fault"
        edits.append((fault.start, len(fault.old), f"({switch} == {number} ? ({fault.new}) : ({fault.old}))"))
    for module in modules(verilog):
        if any(fault.module == module.name for fault in faults):
            edits.append((module.start + module.text.index(";") + 1, 0, f" integer seeded_fault = {READ_SWITCH};"))
    for start, length, text in sorted(edits, reverse=True):
        verilog = verilog[:start] + text + verilog[start + length :]
    return verilog

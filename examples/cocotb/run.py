"""Runs test_core.py under Icarus Verilog on a folder that `halfnut export` wrote: `python run.py FOLDER`."""

import sys
from pathlib import Path

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    folder = Path(sys.argv[1]).resolve()
    icarus = get_runner("icarus")
    build = folder / "cocotb"
    icarus.build(sources=[folder / "halfnut.v"], hdl_toplevel="halfnut", build_dir=build, timescale=("1ns", "1ns"))
    tests, failed = get_results(icarus.test(test_module="test_core", hdl_toplevel="halfnut"))
    sys.exit(0 if tests and not failed else 1)

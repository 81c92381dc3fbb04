"""The cocotb example and the sample workflow."""

import re
import shutil
import sys
import unittest

from tools import HALFNUT, ROOT, empty_folder, exported, run

WORKFLOW = ROOT / "examples" / "ci" / "workflow.yml"


class Examples(unittest.TestCase):
    def test_cocotb_drives_the_core_from_the_document(self) -> None:
        status, said = run(exported("spi"), sys.executable, ROOT / "examples" / "cocotb" / "run.py", ".")
        self.assertEqual((status, "TESTS=3 PASS=3" in said), (0, True), said)

    def test_the_workflow_fits_github_s_schema(self) -> None:
        folder, check = empty_folder("schema"), ["check-jsonschema", "--builtin-schema", "vendor.github-workflows"]
        status, said = run(folder, *check, WORKFLOW)
        self.assertEqual(status, 0, said)
        (folder / "wrong.yml").write_text(WORKFLOW.read_text().replace("runs-on", "run-on"))
        self.assertEqual(run(folder, *check, "wrong.yml")[0], 1)

    def test_the_workflow_s_commands_pass_on_the_model_and_on_the_exported_core(self) -> None:
        folder = empty_folder("workflow")
        shutil.copytree(WORKFLOW.with_name("lathe-tests"), folder / "lathe-tests")
        self.assertEqual(run(folder, HALFNUT, "export", "core", "--axes", "2", "--encoders", "1")[0], 0)
        on_model, on_core = re.findall(r"run: halfnut (.*)", WORKFLOW.read_text())
        status, said = run(folder, HALFNUT, *on_model.split())
        self.assertEqual((status, "2 passed" in said), (0, True), said)
        # The thread is slow on the Verilog, and the cocotb example cuts one.
        (folder / "lathe-tests" / "thread.toml").unlink()
        status, said = run(folder, HALFNUT, *on_core.split(), "--card", "lockstep")
        self.assertEqual((status, "1 passed" in said), (0, True), said)
        self.assertEqual(sorted(it.name for it in folder.glob("results/*.xml")), ["core.xml", "model.xml"])

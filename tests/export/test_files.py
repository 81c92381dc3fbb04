"""The header and the tables, and what the command does to a folder."""

import re
import subprocess
import unittest

from tools import CORES, HALFNUT, ROOT, SMALLEST, empty_folder, exported, run


def example(name: str) -> bytes:
    return bytes.fromhex(re.sub("#.*", "", (ROOT / "protocol" / "tests" / "examples" / name).read_text()))


def rows(port: str, file: str) -> dict[str, list[str]]:
    found = re.findall(r"^\| `(\w+)` \|(.*)\|$", (exported(port) / file).read_text(), re.MULTILINE)
    return {name: [cell.strip() for cell in cells.split("|")] for name, cells in found}


class Documents(unittest.TestCase):
    def test_the_header_builds_the_example_frame_and_reads_the_reply(self) -> None:
        folder, source = exported("spi"), ROOT / "tests" / "export" / "frame.c"
        strict = ["-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror", "-I.", "-o", "frame"]
        for compiler in (["cc", "-std=c99"], ["c++", "-x", "c++"]):
            self.assertEqual(run(folder, *compiler, *strict, source), (0, ""))
            done = subprocess.run(folder / "frame", input=example("reply.hex"), capture_output=True, check=True)
            self.assertEqual(done.stdout.hex(" "), example("frame.hex").hex(" "))
            self.assertEqual(done.stderr, b"sealed 1, head 18, axes 4, steps 3")

    def test_the_map_explains_every_name_of_the_header(self) -> None:
        names = rows("spi", "registers.md")
        defined = re.findall(r"^#define HALFNUT_(\w+) ", (exported("spi") / "halfnut.h").read_text(), re.MULTILINE)
        self.assertEqual(list(names), defined)
        self.assertEqual([name for name, cells in names.items() if not cells[-1]], [])
        self.assertEqual(names["REGISTER_STOP_INPUTS"], ["1", "The inputs that are an emergency stop."])
        self.assertEqual(names["DRIVE_HOLD"][:3], ["0", "36", "12"])
        self.assertEqual([names[f"KIND_{kind}_WORDS"][0] for kind in ("PASS", "LEG")], ["10", "4"])

    def test_the_port_table_explains_every_port(self) -> None:
        for port in CORES:
            table = rows(port, "ports.md")
            (declared,) = re.findall(r"module halfnut\((.*)\)", (exported(port) / "halfnut.v").read_text())
            self.assertEqual(list(table), declared.split(","))
            self.assertEqual([name for name, cells in table.items() if not cells[-1]], [])
        self.assertEqual(rows("spi", "ports.md")["step"][:3], ["output", "6", "2"])


class Folder(unittest.TestCase):
    def test_a_changed_file_is_replaced_only_by_force(self) -> None:
        folder, export = empty_folder("again"), ["export", "new/core", *SMALLEST.split()]
        self.assertEqual([run(folder, HALFNUT, *export)[0] for _ in range(2)], [0, 0])
        header, verilog = folder / "new/core/halfnut.h", folder / "new/core/halfnut.v"
        header.write_text("mine")
        verilog.unlink()
        status, said = run(folder, HALFNUT, *export)
        self.assertEqual((status, header.read_text(), verilog.exists()), (1, "mine", False))
        self.assertRegex(said, r"halfnut\.h\s.*--force")
        self.assertEqual(run(folder, HALFNUT, *export, "--force")[0], 0)
        self.assertEqual(header.read_text(), (exported("spi") / "halfnut.h").read_text())

    def test_a_wrong_layout_or_folder_is_refused(self) -> None:
        folder = empty_folder("refused")
        status, said = run(folder, HALFNUT, "export", "core", "--axes", "7")
        self.assertEqual((status, "2 to 6 axes" in said, list(folder.iterdir())), (2, True, []))
        (folder / "file").touch()
        status, said = run(folder, HALFNUT, "export", "file")
        self.assertEqual((status, "cannot be written" in said), (1, True))

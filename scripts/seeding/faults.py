"""Chooses small faults in the emitted Verilog by a seeded rule."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle, islice
from random import Random

INVERTED, OFF_BY_ONE, SWAPPED, STUCK = KINDS = (
    "inverted condition",
    "constant off by one",
    "swapped operator",
    "stuck bit",
)
SWAPS = {
    **{"+": "-", "-": "+", "*": "+", "&": "|", "|": "&", "^": "|", "<<": ">>", ">>": "<<", ">>>": ">>"},
    **{"==": "!=", "!=": "==", ">=": ">", ">": ">=", "<=": "<", "<": "<="},
}
OPPOSITE_OPS = {
    INVERTED: [
        ("JumpIfZero", "JumpIfNotZero"),
        ("JumpIfNegative", "JumpIfNotNegative"),
        ("JumpIfPositive", "JumpIfNotPositive"),
    ],
    SWAPPED: [("Add", "Subtract"), ("And", "Or"), ("Min", "Max")],
}
ROM, CONSTANTS = "halfnut$core$sequencer$rom", "halfnut$core$sequencer$memory"
MICROCODE_SHARE = 0.3

NUMBER = re.compile(r"(\d+)'([hb])([0-9a-f]+)")
CONDITION = re.compile(r"^ *(?:else )?if \((.*)\) begin$", re.MULTILINE)
ASSIGNMENT = re.compile(r"(?:^ +|\) |else )([\w$]+)(\[\S*\])? <?= ([^;]*);", re.MULTILINE)


@dataclass(frozen=True)
class Fault:
    """The expression `old`, at `start` in the text, becomes `new`."""

    module: str
    kind: str
    start: int
    place: str
    old: str
    new: str

    def __str__(self) -> str:
        return f"{self.module.removeprefix('halfnut$')}, {self.place}: {self.old} -> {self.new}"


@dataclass(frozen=True)
class Module:
    name: str
    ports: str
    start: int
    text: str


def modules(verilog: str) -> list[Module]:
    found = re.finditer(r"^module (\S+?)\((.*?)\);.*?^endmodule", verilog, re.MULTILINE | re.DOTALL)
    return [Module(it[1], it[2], it.start(), it[0]) for it in found]


def parse(number: str) -> tuple[int, int]:
    """The width and value of a sized number."""
    bits, base, digits = NUMBER.findall(number)[0]
    return int(bits), int(digits, 16 if base == "h" else 2)


def neighbours(number: str) -> list[str]:
    bits, value = parse(number)
    return [f"{bits}'h{near:x}" for near in (value - 1, value + 1) if 0 <= near < 1 << bits]


def variants(expression: str, constants: dict[str, str]) -> Iterator[tuple[str, str]]:
    for token in re.finditer(r"[\w$']+|(?<= )[-+*&|^<>=!]+(?= )", expression):
        before, after = expression[: token.start()], expression[token.end() :]
        number = constants.get(token[0], token[0])
        if NUMBER.fullmatch(number):
            yield from ((OFF_BY_ONE, before + near + after) for near in neighbours(number))
        elif token[0] in SWAPS:
            yield SWAPPED, before + SWAPS[token[0]] + after


def logic_faults(module: Module, random: Random) -> Iterator[Fault]:
    constants = dict(re.findall(r"localparam +(\w+) = (\d+'\w+);", module.text))
    declared = re.findall(r"reg +(?:\[(\d+):0\] )?([\w$]+)", module.text)
    widths = {name: int(high or 0) + 1 for high, name in declared}
    for found in CONDITION.finditer(module.text):
        for kind, new in [(INVERTED, f"!({found[1]})"), *variants(found[1], constants)]:
            yield Fault(module.name, kind, module.start + found.start(1), "if", found[1], new)
    for found in ASSIGNMENT.finditer(module.text):
        target, part, value = found.groups()
        # Not clocks, nor the default that keeps a register's value, which most blocks overwrite.
        if target.endswith("$clock") or value in ("clock", "sck", "spi_sck", target.removesuffix("$d") + "$q"):
            continue
        changes = list(variants(value, constants))
        if not part and not NUMBER.fullmatch(value):
            # A signed mask leaves a signed expression signed.
            mask = f"{widths[target]}'sh{1 << random.randrange(widths[target]):x}"
            changes.append((STUCK, random.choice([f"({value}) | {mask}", f"({value}) & ~{mask}"])))
        for kind, new in changes:
            yield Fault(module.name, kind, module.start + found.start(3), target, value, new)


def microcode_faults(verilog: str, random: Random) -> Iterator[Fault]:
    ops = {name: int(number) for name, number in re.findall(r"localparam Op\$(\w+) = (\d+);", verilog)}
    op_bits = max(ops.values()).bit_length()
    for module in (it for it in modules(verilog) if it.name in (ROM, CONSTANTS)):
        for found in re.finditer(r"initial (words\[\d+\]) = (\S+);", module.text):
            bits, word = parse(found[2])
            changes = [(OFF_BY_ONE, near) for near in neighbours(found[2])]
            if module.name == ROM:
                op_low = bits - op_bits
                flips = [(STUCK, 1 << random.randrange(bits))] + [
                    (kind, (ops[one] ^ ops[other]) << op_low)
                    for kind, pairs in OPPOSITE_OPS.items()
                    for one, other in pairs
                    if word >> op_low in (ops[one], ops[other])
                ]
                changes = [(kind, f"{bits}'h{word ^ flip:x}") for kind, flip in flips]
            # A zero is a variable, or lies past the end of the program.
            for kind, new in changes if word else []:
                yield Fault(module.name, kind, module.start + found.start(2), found[1], found[2], new)


def choose(verilog: str, count: int, seed: int) -> list[Fault]:
    """Takes the blocks in turn, and in each an instance, a kind and a place at random. Then the microcode."""
    blocks: dict[str, list[Module]] = {}
    for module in modules(verilog):
        blocks.setdefault(module.ports, []).append(module)
    chosen: list[Fault] = []

    def take(candidates: list[Fault], random: Random) -> None:
        free = [it for it in candidates if all(it.start != other.start for other in chosen)]
        if free:
            kind = random.choice(sorted({it.kind for it in free}))
            chosen.append(random.choice([it for it in free if it.kind == kind]))

    in_microcode = round(count * MICROCODE_SHARE)
    for turn, instances in enumerate(cycle(blocks.values())):
        if len(chosen) == count - in_microcode:
            break
        # Each fault has its own generator, so that a change to one block leaves the others' faults as they were.
        random = Random(f"{seed} {instances[0].name} {turn // len(blocks)}")
        take(list(logic_faults(random.choice(instances), random)), random)
    candidates = list(microcode_faults(verilog, Random(seed)))
    for turn, kind in enumerate(islice(cycle(KINDS), in_microcode)):
        take([it for it in candidates if it.kind == kind], Random(f"{seed} microcode {turn}"))
    return chosen

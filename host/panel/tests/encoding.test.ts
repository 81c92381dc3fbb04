import assert from "node:assert/strict";
import { test } from "node:test";
import { decode, encode } from "../src/programs/encoding";

const bytes = (binary: string) => new Uint8Array(Buffer.from(binary, "latin1"));
const wide = (text: string) => Buffer.from(text, "utf16le");

/** Each with its first line as text. */
const FILES: [string, Uint8Array<ArrayBuffer>, string][] = [
  ["ASCII", bytes("O1\nM30"), "O1"],
  ["CRLF", bytes("O1\r\nM30\r\n"), "O1"],
  ["CR", bytes("O1\rM30\r"), "O1"],
  ["a tape", bytes("\0O1\r\r\nM30\r\r\n\x1a"), "\0O1"],
  ["UTF-8 with a mark", new TextEncoder().encode("\ufeff(螺纹 😀)\r\nM30"), "(螺纹 😀)"],
  ["GBK", bytes("(\xc2\xdd\xce\xc6)\r\nM30\r\n"), "(螺纹)"],
  ["Latin-1", bytes("(GR\xd6SSE \xd8 20\xb0)\nM30\n"), "(GRÖSSE Ø 20°)"],
  ["Latin-1 that is also GBK", bytes("(GR\xd6SSE)\nM30\n"), "(GRÖSSE)"],
  ["three encodings", bytes("(\xc2\xdd\xce\xc6)\n(\xc3\xa8)\n(\xe9)\nM30"), "(螺纹)"],
  ["UTF-16LE", new Uint8Array(wide("\ufeff(螺纹)\r\nM30\r\n")), "(螺纹)"],
  ["UTF-16BE without a mark", new Uint8Array(wide("O1 (螺纹)\nM30").swap16()), "O1 (螺纹)"],
];

test("a file reads as its text, and is written back byte for byte", () => {
  for (const [name, file, firstLine] of FILES) {
    const { text, form } = decode(file);
    assert.equal(text.split("\n")[0], firstLine, name);
    assert.deepEqual(encode(text, form), file, name);
    const again = decode(encode(`${text}\nG04`, form) ?? bytes(""));
    assert.deepEqual([again.text, again.form.encoding], [`${text}\nG04`, form.encoding], name);
  }
});

test("any bytes survive, whatever they read as", () => {
  let seed = 7;
  const random = () => (seed = (seed * 48271) % 0x7fffffff) % 242;
  for (let round = 0; round < 300; round++) {
    const file = Uint8Array.from({ length: 60 }, (_, at) => (at % 7 === 6 ? 10 : at === 0 ? 40 : 14 + random()));
    const { text, form } = decode(file);
    assert.deepEqual(encode(text, form), file);
  }
});

test("new text takes the file's encoding, or is refused", () => {
  const [gbk, latin] = [decode(bytes("(\xc2\xdd)\r\n")).form, decode(bytes("(\xd8 )\n")).form];
  assert.deepEqual(encode("(纹)\n", gbk), bytes("(\xce\xc6)\r\n"));
  assert.deepEqual(encode("(é)\n", latin), bytes("(\xe9)\n"));
  assert.equal(encode("(纹)", latin), undefined);
  assert.equal(encode("(😀)", gbk), undefined);
});

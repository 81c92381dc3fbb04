// Program files as text, and back to bytes in the form that they came in.

export type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "gbk" | "windows-1252";
export type Bytes = Uint8Array<ArrayBuffer>;

export const ENCODING_NAMES: Record<Encoding, string> = {
  "utf-8": "UTF-8",
  "utf-16le": "UTF-16",
  "utf-16be": "UTF-16",
  gbk: "GBK",
  "windows-1252": "Latin-1",
};

export interface Form {
  encoding: Encoding;
  /** It starts with a byte-order mark. */
  marked: boolean;
  /** The commonest line ending. */
  ending: string;
  /** The bytes of each line that is not ASCII, so that one that is not edited stays as it is in any encoding. */
  originals: Map<string, string>;
}

/** As the interpreter counts lines. */
const ENDINGS = /\r\r\n|\n\r\r|\r\n|\n\r(?=[^\n])|\r|\n/g;
const NOT_ASCII = /[\u0080-\uffff]/;
const UTF8_MARK = "\xef\xbb\xbf";

// Bytes are handled as strings of characters 0 to 255, so that they can be split and joined as text is.
function stringOf(units: Uint8Array | Uint16Array): string {
  const parts: string[] = [];
  for (let at = 0; at < units.length; at += 8192) {
    parts.push(String.fromCharCode.apply(null, units.subarray(at, at + 8192) as unknown as number[]));
  }
  return parts.join("");
}

function bytesOf(binary: string): Bytes {
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < binary.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}

const decoders = new Map<Encoding, TextDecoder>();

function read(binary: string, encoding: Encoding): string | undefined {
  const decoder = decoders.get(encoding) ?? new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  decoders.set(encoding, decoder);
  try {
    return decoder.decode(bytesOf(binary));
  } catch {
    decoders.delete(encoding);
    return undefined;
  }
}

function encodingOfLine(binary: string): Encoding {
  if (read(binary, "utf-8") !== undefined) return "utf-8";
  // An accent before a letter also reads as GBK, but as a character that nobody uses.
  const pairs = binary.match(/[\x81-\xfe][^]/g) ?? [];
  const everyday = pairs.filter((pair) => pair.charCodeAt(1) >= 0xa1).length;
  return 2 * everyday > pairs.length && read(binary, "gbk") !== undefined ? "gbk" : "windows-1252";
}

function commonest<T>(values: Iterable<T>, otherwise: T): T {
  const counts = new Map<T, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0] ?? otherwise;
}

function wideEncoding([a, b, c, d]: Bytes): Encoding | undefined {
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && c && d === 0)) return "utf-16le";
  return (a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d) ? "utf-16be" : undefined;
}

/** The text has LF between its lines. */
export function decode(bytes: Bytes): { text: string; form: Form } {
  const wide = wideEncoding(bytes);
  const whole = wide ? new TextDecoder(wide, { ignoreBOM: true }).decode(bytes) : stringOf(bytes);
  const mark = wide ? "\ufeff" : UTF8_MARK;
  const marked = whole.startsWith(mark);
  const [originals, encodings] = [new Map<string, string>(), [] as Encoding[]];
  const decodeLine = (binary: string) => {
    if (wide || !NOT_ASCII.test(binary)) return binary;
    const encoding = encodingOfLine(binary);
    const line = read(binary, encoding) ?? binary;
    encodings.push(encoding);
    originals.set(line, binary);
    return line;
  };
  const lines = whole.slice(marked ? mark.length : 0).split(ENDINGS);
  const text = lines.map(decodeLine).join("\n");
  const encoding = wide ?? (marked ? "utf-8" : commonest(encodings, "utf-8"));
  return { text, form: { encoding, marked, ending: commonest(whole.match(ENDINGS) ?? [], "\n"), originals } };
}

const alphabets = new Map<Encoding, Map<string, string>>();

/** Browsers only decode these, so the way back is found by decoding every character. */
function alphabetOf(encoding: Encoding): Map<string, string> {
  const alphabet = alphabets.get(encoding) ?? new Map<string, string>();
  if (alphabet.size > 0) return alphabet;
  const bytes = (from: number) => Array.from({ length: 256 - from }, (_, at) => String.fromCharCode(from + at));
  const codes = encoding === "gbk" ? bytes(0x81).flatMap((lead) => bytes(0x40).map((it) => lead + it)) : bytes(0x80);
  for (const code of codes) {
    const character = read(code, encoding);
    if (character?.length === 1 && !alphabet.has(character)) alphabet.set(character, code);
  }
  alphabets.set(encoding, alphabet);
  return alphabet;
}

/** The bytes, or nothing if the encoding lacks one of the characters. */
export function encode(text: string, { encoding, marked, ending, originals }: Form): Bytes | undefined {
  if (encoding === "utf-16le" || encoding === "utf-16be") {
    const whole = (marked ? "\ufeff" : "") + text.replaceAll("\n", ending);
    const units = new DataView(new ArrayBuffer(2 * whole.length));
    for (let at = 0; at < whole.length; at++) units.setUint16(2 * at, whole.charCodeAt(at), encoding === "utf-16le");
    return new Uint8Array(units.buffer);
  }
  const encodeLine = (line: string) => {
    if (!NOT_ASCII.test(line)) return line;
    if (originals.has(line)) return originals.get(line);
    if (encoding === "utf-8") return stringOf(new TextEncoder().encode(line));
    const codes = Array.from(line, (it) => (NOT_ASCII.test(it) ? alphabetOf(encoding).get(it) : it));
    return codes.includes(undefined) ? undefined : codes.join("");
  };
  const lines = text.split("\n").map(encodeLine);
  return lines.includes(undefined) ? undefined : bytesOf((marked ? UTF8_MARK : "") + lines.join(ending));
}

/** Tells two versions of a file apart. The browser's own digests need HTTPS. */
export function fingerprint(bytes: Bytes): string {
  let hash = 0x811c9dc5;
  for (let at = 0; at < bytes.length; at++) hash = Math.imul(hash ^ (bytes[at] ?? 0), 0x01000193);
  return `${bytes.length}:${hash >>> 0}`;
}

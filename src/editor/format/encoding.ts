/** Saving new text the way in which the old was saved. */
import { decode, normalize } from "../../syntax/decode.ts";
import { Fault, type Source } from "../../syntax/source.ts";
import { concat } from "../../system/streams.ts";
import { areEqual } from "../../system/disk/user_file.ts";

type Encoder = (text: string) => Uint8Array;

function utf16(isLittleEndian: boolean): Encoder {
  return (text) => {
    const view = new DataView(new ArrayBuffer(text.length * 2));
    for (let at = 0; at < text.length; at++) view.setUint16(at * 2, text.charCodeAt(at), isLittleEndian);
    return new Uint8Array(view.buffer);
  };
}

function western(text: string): Uint8Array {
  const characters = new TextDecoder("windows-1252").decode(
    Uint8Array.from({ length: 256 }, (_, byte) => byte),
  );
  return Uint8Array.from(text, (char) => characters.indexOf(char));
}

const UTF8_MARK = [0xef, 0xbb, 0xbf];
/** Each with its byte-order mark. A Windows-1252 file may have been given that of UTF-8. */
const ENCODINGS: readonly [name: string, mark: readonly number[], encode: Encoder][] = [
  ["utf-8", UTF8_MARK, (text) => new TextEncoder().encode(text)],
  ["utf-16le", [0xff, 0xfe], utf16(true)],
  ["utf-16be", [0xfe, 0xff], utf16(false)],
  ["windows-1252", UTF8_MARK, western],
];

/** `text`, whose lines end with `\n`, with the line end that is commonest in `old`. */
export function withLineEnds(text: string, old: string): string {
  const count = (pattern: RegExp): number => old.match(pattern)?.length ?? 0;
  const [lf, crlf, cr] = [count(/(?<!\r)\n/g), count(/\r\n/g), count(/\r(?!\r?\n)/g)];
  // A CR that is left in the text is data.
  const end = cr > lf + crlf && !text.includes("\r") ? "\r" : crlf > lf ? "\r\n" : "\n";
  return text.replaceAll("\n", end);
}

/** How the bytes of a source were saved, and their text as it is there; `undefined` if decoding has lost some. */
export function encodingOf(
  bytes: Uint8Array,
  source: Source,
): { mark: readonly number[]; encode: Encoder; text: string } | undefined {
  for (const [name, fullMark, encode] of ENCODINGS) {
    const mark = fullMark.every((byte, at) => bytes[at] === byte) ? fullMark : [];
    const rest = bytes.subarray(mark.length);
    const text = new TextDecoder(name, { ignoreBOM: true }).decode(rest);
    const fits = !text.includes("\0") && normalize("", text).text === source.text &&
      areEqual(encode(text), rest);
    if (fits) return { mark, encode, text };
  }
}

/** `text` in the encoding and with the line ends of `bytes`, from which `source` was decoded. */
export function encodeLike(text: string, bytes: Uint8Array, source: Source): Uint8Array {
  const old = encodingOf(bytes, source);
  if (old) {
    const result = concat([Uint8Array.from(old.mark), old.encode(withLineEnds(text, old.text))]);
    if (decode(source.name, result).text === text) return result;
  }
  throw new Fault("this file cannot be written again in its own encoding", { source, start: 0, end: 0 }, {
    hint: "save the file as UTF-8",
  });
}

/**
 * `echo` and `printf`. Throughout, `undefined` means that the real program must run.
 *
 * Both can print bytes that are not UTF-8. So that output can still be built as a string, a single byte above
 * ASCII is held as a lone surrogate, from U+DC80 to U+DCFF, which no argument can hold.
 */

interface Environment {
  env(name: string): string | undefined;
}

/** One `%…` of a format, with each `*` filled in. */
interface Conversion {
  readonly flags: string;
  readonly width: number;
  readonly precision: number | undefined;
  readonly letter: string;
}

/** What `\c` gives: it ends the output. It is a lone surrogate too, but not one that stands for a byte. */
const STOP = "\udc00";
const RAW_BYTE = /([\udc80-\udcff])/u;
/** Past this, a program that writes as it goes does better than a string in memory. */
const MOST_OUTPUT = 1 << 20;

const LETTERS: Readonly<Record<string, string>> = {
  a: "\x07",
  b: "\b",
  c: STOP,
  e: "\x1b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
  "\\": "\\",
};

/** In an argument, the 0 that opens an octal escape is not one of its three digits. In a format it is. */
const ARGUMENT_ESCAPE = /\\(x[\da-fA-F]{1,2}|0?[0-7]{1,3}|.)/gsu;
const FORMAT_PIECE =
  /[^%\\]+|\\(x[\da-fA-F]{1,2}|[0-7]{1,3}|.|$)|%%|%b|%([-+ #0]*)(\*|\d*)(?:\.(\*|\d*))?[hlLjtz]*([scdiuxXofF])/suy;

const encoder = new TextEncoder();

/** The output that a text of this module stands for. */
export function encode(text: string): string | Uint8Array {
  if (text.isWellFormed()) return text;
  const bytes = new Uint8Array(text.length * 3);
  let size = 0;
  text.split(RAW_BYTE).forEach((part, index) => {
    if (index % 2 === 1) bytes[size++] = part.charCodeAt(0) & 0xff;
    else size += encoder.encodeInto(part, bytes.subarray(size)).written;
  });
  return bytes.slice(0, size);
}

function byte(value: number): string {
  return String.fromCharCode(value < 0x80 ? value : 0xdc00 + value);
}

/** A text with one character for each of its bytes, so that it can be cut and padded as C does it. */
function bytewise(text: string): string {
  return /^[\0-\x7f]*$/.test(text) ? text : Array.from(encoder.encode(text), byte).join("");
}

/** What `echo -e` gives for a backslash and `body`. */
function echoEscape(body: string): string {
  if (body.length > 1 && body[0] === "x") return byte(parseInt(body.slice(1), 16));
  if (body[0] >= "0" && body[0] <= "7") return byte(parseInt(body, 8) & 0xff);
  return LETTERS[body] ?? `\\${body}`;
}

/** The same for `printf`, where a bare `\x` is an error, and `\u` hangs on the locale. */
function printfEscape(body: string): string | undefined {
  if (body === "x" || body === "u" || body === "U") return undefined;
  return body === '"' ? body : echoEscape(body);
}

/** An argument with its escapes replaced, up to and with the first {@link STOP}. */
function unescape(text: string, escape: (body: string) => string | undefined): string | undefined {
  let result = "";
  let at = 0;
  for (const match of text.matchAll(ARGUMENT_ESCAPE)) {
    const value = escape(match[1]);
    if (value === undefined) return undefined;
    result += text.slice(at, match.index) + value;
    if (value === STOP) return result;
    at = match.index + match[0].length;
  }
  return result + text.slice(at);
}

/** The text before its closing {@link STOP}, if it has one and that is not the half of a character. */
function beforeStop(text: string): string | undefined {
  const isStopped = text.endsWith(STOP) && (text.codePointAt(text.length - 2) ?? 0) <= 0xffff;
  return isStopped ? text.slice(0, -1) : undefined;
}

export function echo(args: readonly string[], environment: Environment): string | undefined {
  let end = "\n";
  let hasEscapes = false;
  let count = 0;
  for (; count < args.length && /^-[neE]+$/.test(args[count]); count++) {
    for (const letter of args[count].slice(1)) {
      if (letter === "n") end = "";
      else hasEscapes = letter === "e";
    }
  }
  const text = args.slice(count).join(" ");
  // Words without options or backslashes print the same in POSIX's mode.
  if (count === 0 && !text.includes("\\")) return text + end;
  if (environment.env("POSIXLY_CORRECT") !== undefined) return undefined;
  if (!hasEscapes) return text + end;
  const result = unescape(text, echoEscape)!;
  return beforeStop(result) ?? result + end;
}

export function printf(args: readonly string[], environment: Environment): string | undefined {
  let next = args[0] === "--" ? 1 : 0;
  if (next === args.length) return undefined;
  const format = args[next++];
  const first = next;
  const take = (): string | undefined => next < args.length ? args[next++] : undefined;
  let output = "";
  do {
    for (let at = 0; at < format.length;) {
      FORMAT_PIECE.lastIndex = at;
      const piece = FORMAT_PIECE.exec(format);
      const text = piece ? formatPiece(piece, take, environment) : undefined;
      if (text === undefined || output.length > MOST_OUTPUT) return undefined;
      const last = beforeStop(text);
      if (last !== undefined) return output + last;
      output += text;
      at += piece![0].length;
    }
  } while (next > first && next < args.length);
  // GNU warns of arguments that a format has no use for.
  return next < args.length ? undefined : output;
}

function formatPiece(
  piece: RegExpExecArray,
  take: () => string | undefined,
  environment: Environment,
): string | undefined {
  const [text, escape, flags, widthText, precisionText, letter] = piece;
  if (escape !== undefined) return printfEscape(escape);
  if (text === "%%") return "%";
  if (text === "%b") return unescape(take() ?? "", printfEscape);
  if (letter === undefined) return text;
  if (letter === "c" && precisionText !== undefined) return undefined;

  const sizeOf = (size: string): number => Number(size === "*" ? integerOf(take()) : size);
  const width = sizeOf(widthText);
  const precision = precisionText === undefined ? -1 : sizeOf(precisionText);
  // What is not a number fails this test too.
  if (!(Math.abs(width) <= MOST_OUTPUT && Math.abs(precision) <= MOST_OUTPUT)) return undefined;
  const conversion = {
    flags: width < 0 ? `${flags}-` : flags,
    width: Math.abs(width),
    precision: precision < 0 ? undefined : precision,
    letter,
  };
  if (letter === "s" || letter === "c") return formatText(conversion, take() ?? "");
  if (letter !== "f" && letter !== "F") return formatInteger(conversion, take());
  return hasDecimalPoint(environment) ? formatFixed(conversion, take() ?? "0") : undefined;
}

function formatText({ flags, width, precision, letter }: Conversion, text: string): string | undefined {
  if (flags.includes("#") || flags.includes("0")) return undefined;
  if (letter === "s" && width === 0 && precision === undefined) return text;
  // `%c` of an empty argument prints the NUL that ends it in C.
  const cut = letter === "c" ? bytewise(text)[0] ?? "\0" : bytewise(text).slice(0, precision);
  return flags.includes("-") ? cut.padEnd(width) : cut.padStart(width);
}

/** A missing argument is 0. An empty one is 0 or an error, by GNU's version. */
function integerOf(text: string | undefined): bigint | undefined {
  if (text === undefined) return 0n;
  const match = /^[ \t]*([+-]?)(?:(0|[1-9]\d*|0[xX][\da-fA-F]+)|0([0-7]+))$/.exec(text);
  // A quote and a character stand for the character's code, which above ASCII hangs on the locale.
  if (!match) return /^['"][\0-\x7f]$/.test(text) ? BigInt(text.charCodeAt(1)) : undefined;
  const size = BigInt(match[2] ?? `0o${match[3]}`);
  return match[1] === "-" ? -size : size;
}

function formatInteger(conversion: Conversion, text: string | undefined): string | undefined {
  const { flags, precision, letter } = conversion;
  const value = integerOf(text);
  if (value === undefined) return undefined;
  const isSigned = letter === "d" || letter === "i";
  const radix = letter === "o" ? 8 : isSigned || letter === "u" ? 10 : 16;
  const size = value < 0n ? -value : value;
  const fits = isSigned ? BigInt.asIntN(64, value) === value : BigInt.asUintN(64, size) === size;
  const isMarked = flags.includes("#");
  if (!fits || (isMarked && radix === 10)) return undefined;

  let digits = (isSigned ? size : BigInt.asUintN(64, value)).toString(radix);
  if (letter === "X") digits = digits.toUpperCase();
  if (precision !== undefined) digits = (value === 0n ? "" : digits).padStart(precision, "0");
  if (isMarked && radix === 8 && digits[0] !== "0") digits = `0${digits}`;
  let prefix = isSigned ? signOf(flags, value < 0n) : "";
  if (isMarked && radix === 16 && value !== 0n) prefix = `0${letter}`;
  return padNumber(conversion, prefix, digits, precision === undefined);
}

function signOf(flags: string, isNegative: boolean): string {
  if (isNegative) return "-";
  if (flags.includes("+")) return "+";
  return flags.includes(" ") ? " " : "";
}

function padNumber(
  { flags, width }: Conversion,
  prefix: string,
  digits: string,
  takesZeros: boolean,
): string {
  if (flags.includes("-")) return (prefix + digits).padEnd(width);
  if (takesZeros && flags.includes("0")) return prefix + digits.padStart(width - prefix.length, "0");
  return (prefix + digits).padStart(width);
}

/** Whether the locale is one that is known to write 1.5, and not 1,5. */
function hasDecimalPoint(environment: Environment): boolean {
  const locale = environment.env("LC_ALL") || environment.env("LC_NUMERIC") || environment.env("LANG") || "C";
  return /^(C|POSIX|en_(US|GB|AU|CA))(\.[\w-]+)?$/.test(locale);
}

/** `%f` of a plain decimal number. */
function formatFixed(conversion: Conversion, text: string): string | undefined {
  const { flags, precision = 6 } = conversion;
  const match = /^([+-]?)(?=\.?\d)(\d{0,40})(?:\.(\d{0,40}))?$/.exec(text);
  if (!match || precision > 40) return undefined;
  const [, sign, whole, fraction = ""] = match;
  const units = roundedUnits(BigInt(whole + fraction), BigInt(fraction.length), BigInt(precision));
  if (units === undefined) return undefined;
  const digits = units.toString().padStart(precision + 1, "0");
  const at = digits.length - precision;
  const point = precision > 0 || flags.includes("#") ? "." : "";
  const number = digits.slice(0, at) + point + digits.slice(at);
  return padNumber(conversion, signOf(flags, sign === "-"), number, true);
}

/**
 * `digits / 10^scale`, rounded to a count of its last printed place. GNU first rounds the number to a long
 * double, which has 53, 64 or 113 bits by the processor. So there is an answer only if 53 bits hold the number
 * exactly, or if no error in the last of them can change what is printed.
 */
function roundedUnits(digits: bigint, scale: bigint, precision: bigint): bigint | undefined {
  const bits = 2n ** 53n;
  const numerator = digits * 10n ** precision;
  const denominator = 10n ** scale;
  const fives = 5n ** scale;
  if (digits % fives === 0n && digits / fives <= bits) return divideToEven(numerator, denominator);
  const low = divideToEven(numerator * (bits - 1n), denominator * bits);
  const high = divideToEven(numerator * (bits + 1n), denominator * bits);
  return low === high ? low : undefined;
}

function divideToEven(numerator: bigint, denominator: bigint): bigint {
  const quotient = numerator / denominator;
  const excess = 2n * (numerator % denominator) - denominator;
  return excess > 0n || (excess === 0n && quotient % 2n === 1n) ? quotient + 1n : quotient;
}

/** Perl's `sprintf` with one argument, for the `format` filter. */
import { fixed, general, scientific } from "../values/decimal.ts";
import type { Meter } from "../values/meter.ts";
import { formatNumber, type Numeric, parseNumber, toInteger } from "../values/number.ts";
import { lengthOf, slice, substitute } from "../values/strings.ts";

const CONVERSION = /%(?:([1-9]\d*)\$)?([-+ #0]*)([1-9]\d*)?(?:\.(\d*))?(?:ll|[lqLV])?([^]?)/g;

export function sprintf(format: string, argument: string, meter: Meter): string {
  let used = 0;
  return substitute(format, CONVERSION, meter, ([all, index, flags, widthText, precisionText, type]) => {
    if (all === "%%") return "%";
    if (/[*vnpaAhDUO]/.test(type)) meter.fail(`\`${all}\` is not supported in a format`);
    if (!/[csdiuoxXbBeEfFgG]/.test(type)) return all;
    const text = (index ? Number(index) : ++used) === 1 ? argument : "";
    const width = Number(widthText ?? 0);
    const precision = precisionText === undefined ? undefined : Number(precisionText);
    meter.write(Math.max(width, type === "s" ? 0 : precision ?? 0));
    meter.read(text.length);
    const [prefix, body, zeros] = convert(text, type, flags, precision, meter);
    const room = Math.max(0, width - prefix.length - lengthOf(body));
    if (flags.includes("-")) return prefix + body + " ".repeat(room);
    return zeros && flags.includes("0") ? prefix + "0".repeat(room) + body : " ".repeat(room) + prefix + body;
  });
}

/** The sign or base mark, the rest, and whether zeros may pad between them. */
type Converted = [prefix: string, body: string, zeros: boolean];

function convert(
  text: string,
  type: string,
  flags: string,
  precision: number | undefined,
  meter: Meter,
): Converted {
  if (type === "s") return ["", precision === undefined ? text : slice(text, 0, precision), true];
  const value = parseNumber(text);
  if (type === "c") {
    if (!(value >= 0 && value <= 0x10ffff)) meter.fail(`${formatNumber(value)} is not a character's number`);
    return ["", String.fromCodePoint(toInteger(value)), true];
  }
  const plus = flags.includes("+") ? "+" : flags.includes(" ") ? " " : "";
  const alternate = flags.includes("#");
  if (!Number.isFinite(Number(value))) return [value > 0 && plus ? "+" : "", formatNumber(value), true];
  if (!/[efg]/i.test(type)) return integer(value, type, plus, alternate, precision);
  // Exact rounding works on numbers of up to a thousand digits.
  meter.step(20);
  const size = Math.abs(Number(value));
  const digits = precision ?? 6;
  const body = /f/i.test(type)
    ? fixed(size, digits, alternate)
    : /e/i.test(type)
    ? scientific(size, digits, alternate)
    : general(size, digits || 1, alternate);
  return [value < 0 ? "-" : plus, /[EG]/.test(type) ? body.toUpperCase() : body, true];
}

function integer(
  value: Numeric,
  type: string,
  plus: string,
  alternate: boolean,
  precision?: number,
): Converted {
  const exact = typeof value === "bigint" ? value : BigInt(Math.trunc(value));
  const clamped = exact >= 2n ** 64n ? 2n ** 64n - 1n : exact < -(2n ** 63n) ? -(2n ** 63n) : exact;
  const signed = type === "d" || type === "i";
  const whole = signed ? BigInt.asIntN(64, clamped) : BigInt.asUintN(64, clamped);
  const radix = /x/i.test(type) ? 16 : /b/i.test(type) ? 2 : type === "o" ? 8 : 10;
  let digits = whole === 0n && precision === 0 ? "" : (whole < 0n ? -whole : whole).toString(radix);
  digits = (type === "X" ? digits.toUpperCase() : digits).padStart(precision ?? 0, "0");
  if (alternate && radix === 8 && !digits.startsWith("0")) digits = `0${digits}`;
  const mark = alternate && whole !== 0n && (radix === 16 || radix === 2) ? `0${type}` : "";
  return [signed ? (whole < 0n ? "-" : plus) : mark, digits, precision === undefined];
}

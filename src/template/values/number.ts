/** Perl's numbers: how text becomes one, how one prints, and arithmetic that is exact up to 64 bits. */
import { general } from "./decimal.ts";

/** A bigint only for the integers from 1e15 up, which Perl prints in full and a double would not. */
export type Numeric = number | bigint;

const NUMBER = /^[ \t-\r]*([-+]?)(?:(inf(?:inity)?)|(nan)|((?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?))/i;

function narrow(value: bigint): Numeric {
  const near = Number(value);
  return Math.abs(near) < 1e15 || value >= 2n ** 64n || value < -(2n ** 63n) ? near : value;
}

/** The number that starts `text`, or 0. */
export function parseNumber(text: string): Numeric {
  const [, sign, infinity, nan, digits] = NUMBER.exec(text) ?? [];
  if (nan) return NaN;
  if (infinity) return sign === "-" ? -Infinity : Infinity;
  if (!digits) return 0;
  return /^\d{16,20}$/.test(digits) ? narrow(BigInt(sign + digits)) : Number(sign + digits);
}

export function looksLikeNumber(text: string): boolean {
  const match = NUMBER.exec(text);
  return match !== null && text.slice(match[0].length).trim() === "";
}

export function formatNumber(value: Numeric): string {
  if (typeof value === "bigint" || (Number.isInteger(value) && Math.abs(value) < 1e15)) return String(value);
  if (Number.isNaN(value)) return "NaN";
  return (value < 0 ? "-" : "") + (Number.isFinite(value) ? general(Math.abs(value), 15) : "Inf");
}

/** Perl's `int`. */
export function truncate(value: Numeric): Numeric {
  if (typeof value === "bigint") return value;
  const whole = Math.trunc(value);
  return Math.abs(whole) >= 1e15 && Math.abs(whole) < 2 ** 64 ? narrow(BigInt(whole)) : whole;
}

/** A count or an index. */
export function toInteger(value: Numeric): number {
  return Math.max(-(2 ** 53), Math.min(2 ** 53, Math.trunc(Number(value)) || 0));
}

function isExact(value: Numeric): boolean {
  return typeof value === "bigint" || Number.isSafeInteger(value);
}

/** `a operator b`, or undefined for a division by zero. */
export function calculate(
  a: Numeric,
  operator: "+" | "-" | "*" | "/" | "%",
  b: Numeric,
): Numeric | undefined {
  if (operator === "%") return modulo(truncate(a), truncate(b));
  const [x, y] = [Number(a), Number(b)];
  const exact = isExact(a) && isExact(b);
  if (operator === "/") {
    if (y === 0) return undefined;
    const divides = exact && Math.abs(x) >= 2 ** 53 && BigInt(a) % BigInt(b) === 0n;
    return divides ? narrow(BigInt(a) / BigInt(b)) : x / y;
  }
  const near = operator === "+" ? x + y : operator === "-" ? x - y : x * y;
  if (!exact || Math.max(Math.abs(x), Math.abs(y), Math.abs(near)) < 1e15) return near;
  const [p, q] = [BigInt(a), BigInt(b)];
  return narrow(operator === "+" ? p + q : operator === "-" ? p - q : p * q);
}

/** The result has the sign of `b`. */
function modulo(a: Numeric, b: Numeric): Numeric | undefined {
  if (Number(b) === 0) return undefined;
  if ((typeof a === "bigint" || typeof b === "bigint") && isExact(a) && isExact(b)) {
    return narrow((BigInt(a) % BigInt(b) + BigInt(b)) % BigInt(b));
  }
  const rest = Number(a) % Number(b);
  return rest !== 0 && rest < 0 !== b < 0 ? rest + Number(b) : rest;
}

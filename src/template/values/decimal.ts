/** C's `%f`, `%e` and `%g` for finite numbers from 0 up. JavaScript's own round a tie up; C's, to even. */

/** `value` times ten to the `power`, rounded exactly. */
function scaled(value: number, power: number): string {
  const view = new DataView(new ArrayBuffer(8));
  view.setFloat64(0, value);
  const biased = view.getUint16(0) >> 4 & 0x7ff;
  const mantissa = view.getBigUint64(0) & (2n ** 52n - 1n) | (biased > 0 ? 2n ** 52n : 0n);
  const shift = Math.max(biased, 1) - 1075;
  // No double has more decimals than this, so the rest are zeros.
  const tens = Math.min(power, 1100);
  const above = (mantissa << BigInt(Math.max(shift, 0))) * 10n ** BigInt(Math.max(tens, 0));
  const below = (1n << BigInt(Math.max(-shift, 0))) * 10n ** BigInt(Math.max(-tens, 0));
  const [whole, twiceRest] = [above / below, above % below * 2n];
  const up = twiceRest > below || (twiceRest === below && whole % 2n === 1n);
  return String(up ? whole + 1n : whole) + "0".repeat(power - tens);
}

/** The first `count` digits, rounded, and the power of ten of the first. */
function significant(value: number, count: number): { digits: string; exponent: number } {
  if (value === 0) return { digits: "0".repeat(count), exponent: 0 };
  // The slow exact way is needed only where the next digit may be a tie.
  const quick = count < 100 && !value.toExponential(count).includes("5e");
  const [mantissa, power] = value.toExponential(quick ? count - 1 : 100).split("e");
  const exponent = Number(power);
  const digits = quick ? mantissa.replace(".", "") : scaled(value, count - 1 - exponent);
  return { digits: digits.slice(0, count), exponent: exponent + digits.length - count };
}

function withPoint(digits: string, decimals: number, keepPoint: boolean): string {
  const padded = digits.padStart(decimals + 1, "0");
  const point = padded.length - decimals;
  return padded.slice(0, point) + (decimals > 0 || keepPoint ? "." : "") + padded.slice(point);
}

function suffix(exponent: number): string {
  return `e${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(2, "0")}`;
}

export function fixed(value: number, decimals: number, keepPoint = false): string {
  return withPoint(scaled(value, decimals), decimals, keepPoint);
}

export function scientific(value: number, decimals: number, keepPoint = false): string {
  const { digits, exponent } = significant(value, decimals + 1);
  return withPoint(digits, decimals, keepPoint) + suffix(exponent);
}

export function general(value: number, count: number, keepZeros = false): string {
  const { digits, exponent } = significant(value, count);
  const plain = exponent >= -4 && exponent < count;
  let decimals = count - 1 - (plain ? exponent : 0);
  let end = count;
  for (; !keepZeros && decimals > 0 && digits[end - 1] === "0"; end--) decimals--;
  return withPoint(digits.slice(0, end), decimals, keepZeros) + (plain ? "" : suffix(exponent));
}

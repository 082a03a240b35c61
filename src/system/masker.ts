/** Masking the secrets in one stream of a program's output, whatever chunks it comes in. */
import { hasSecrets, merged, type Range, secrets, STARS, startOfUnfinished } from "./secrets.ts";
import { concat } from "./streams.ts";

const encoder = new TextEncoder();
/** It gives one character for each byte, so that bytes can be searched as text. */
const bytewise = new TextDecoder("latin1");

export class Masker {
  /** The end of what came last, which may turn out to be the start of a secret. */
  #held = new Uint8Array(0);
  /** How many of those bytes belong to a secret whose stars are out already. */
  #covered = 0;

  /** What is safe to pass on now. */
  push(chunk: Uint8Array): Uint8Array {
    return hasSecrets() ? this.#pass(concat([this.#held, chunk]), false) : chunk;
  }

  /** The rest, once the stream has ended. */
  end(): Uint8Array {
    return this.#held.length === 0 ? this.#held : this.#pass(this.#held, true);
  }

  #pass(bytes: Uint8Array, isLast: boolean): Uint8Array {
    const text = bytewise.decode(bytes);
    const ranges: Range[] = this.#covered > 0 ? [[0, this.#covered]] : [];
    let safe = text.length;
    for (const value of secrets.keys()) {
      const secret = bytewise.decode(encoder.encode(value));
      for (let at = -1; (at = text.indexOf(secret, at + 1)) >= 0;) ranges.push([at, at + secret.length]);
      if (!isLast) safe = Math.min(safe, startOfUnfinished(text, secret));
    }
    const parts: Uint8Array[] = [];
    let at = 0;
    for (const [start, end] of merged(ranges)) {
      const isOut = start < this.#covered;
      if (start >= safe && !isOut) break;
      if (!isOut) parts.push(bytes.subarray(at, start), encoder.encode(STARS));
      at = end;
    }
    this.#held = bytes.slice(safe);
    this.#covered = Math.max(0, at - safe);
    return concat([...parts, bytes.subarray(at, safe)]);
  }
}

/** Preloaded by the recorder: appends each text that unliner may hash, and its digest, to `$COMPAT_DIGESTS`. */
import { createHash } from "node:crypto";

const log = Deno.env.get("COMPAT_DIGESTS")!;
const { encode } = TextEncoder.prototype;

// Whichever code a release hashes with, it first turns the text into bytes.
TextEncoder.prototype.encode = function (text = "") {
  const line = JSON.stringify([createHash("sha256").update(text).digest("hex"), text]);
  Deno.writeFileSync(log, encode.call(this, `${line}\n`), { append: true });
  return encode.call(this, text);
};

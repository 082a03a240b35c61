/** SHA-256. */

/** Hashes what it is given, piece by piece. */
export interface Hasher {
  update(data: string | Uint8Array): Hasher;
  digest(encoding: "hex"): string;
}

/**
 * Web Crypto is loaded already, but each call takes a trip to another thread. `node:crypto` answers at once, but
 * takes some 30 ms to load. So a run changes over after this many digests.
 */
const FEW = 100;
/** Even then one digest in this many takes the trip, during which signals and other tasks get their turn. */
const BETWEEN_TURNS = 2048;

const encoder = new TextEncoder();
let count = 0;
let loaded: typeof import("node:crypto") | undefined;

function nodeCrypto(): typeof import("node:crypto") {
  return loaded ??= globalThis.process.getBuiltinModule("node:crypto");
}

/** The digest in hexadecimal. The bytes are taken before it returns, so their buffer can be used again at once. */
export async function sha256(data: string | Uint8Array): Promise<string> {
  if (++count % BETWEEN_TURNS !== 0 && (loaded || count > FEW)) return nodeCrypto().hash("sha256", data);
  const bytes = typeof data === "string" ? encoder.encode(data) : data as Uint8Array<ArrayBuffer>;
  return new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).toHex();
}

export function hasher(): Hasher {
  return nodeCrypto().createHash("sha256");
}

/** Lets signals and other tasks have a turn, in the middle of long work. The first timer would cost 10 ms. */
export async function giveTurn(): Promise<void> {
  await crypto.subtle.digest("SHA-256", new Uint8Array());
}

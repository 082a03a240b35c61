/** Preloaded by the recorder: appends each digest that unliner takes, and its text, to `$COMPAT_DIGESTS`. */
const log = Deno.env.get("COMPAT_DIGESTS")!;
const digest = crypto.subtle.digest.bind(crypto.subtle);

crypto.subtle.digest = async (algorithm, data) => {
  const text = new TextDecoder().decode(data);
  const result = await digest(algorithm, data);
  const line = JSON.stringify([new Uint8Array(result).toHex(), text]);
  Deno.writeTextFileSync(log, `${line}\n`, { append: true });
  return result;
};

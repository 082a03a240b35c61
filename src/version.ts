/** The version in deno.json. A test keeps the two equal: under `jsr:` no file can be read from beside a module. */
export const VERSION = "0.1.0";

/**
 * Packages from npm, for the programs that run in a child Deno. No literal may name one, not even in an import of
 * types: Deno would write it into the lock file of each project that uses unliner. So callers describe the part
 * that they use.
 */

/** Imports `name@version`, or ends the program with the reason. */
export async function importPackage<Library>(specifier: string): Promise<Library> {
  try {
    return await import(`npm:${specifier}`);
  } catch {
    const name = /^@?[^@]+@[^/]+/.exec(specifier)![0];
    console.error(`unliner: error: cannot download ${name} from npm, and it is not in Deno's cache`);
    console.error(
      "hint: run this once with a network, or copy DENO_DIR (see `deno info`) from a machine where it has run",
    );
    Deno.exit(2);
  }
}

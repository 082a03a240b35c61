/** The types of the library. Each entry point gets one file, with only what its exports need. */
import { fileURLToPath } from "node:url";
import { rollup } from "npm:rollup@4.71.1";
import { dts } from "npm:rollup-plugin-dts@6.5.1";
import ts from "npm:typescript@5.9.3";

/** The text of the `.d.ts` file for a module, by its path in the repository. */
export async function declarationsOf(path: string): Promise<string> {
  const build = await rollup({
    input: fileURLToPath(new URL(`../../${path}`, import.meta.url)),
    external: /^(node|npm):/,
    // `deno check` judges the source. TypeScript alone does not know Deno's globals.
    plugins: [dts({ compilerOptions: { target: ts.ScriptTarget.ESNext, strict: true, noCheck: true } })],
    onwarn({ message }): void {
      throw new Error(message);
    },
  });
  return (await build.generate({ format: "es" })).output[0].code;
}

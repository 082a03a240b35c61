/** Compiles kernel/ to WebAssembly. As a program, it writes the module that holds the result. */
import { fileURLToPath } from "node:url";
import asc from "npm:assemblyscript@0.28.20/asc";
import { MEMORY_END } from "../../src/engine/scan/layout.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const PAGE = 64 * 1024;

export async function compileKernel(): Promise<Uint8Array> {
  let binary: Uint8Array | undefined;
  const pages = String(MEMORY_END / PAGE);
  const { error, stderr } = await asc.main([
    "kernel/mod.ts",
    ...["--baseDir", ROOT, "--outFile", "kernel.wasm", "--initialMemory", pages, "--maximumMemory", pages],
    ...["--enable", "simd", "--runtime", "stub", "--use", "abort=", "-O3", "--noAssert"],
  ], { writeFile: (_name, contents) => void (binary = contents as Uint8Array) });
  if (error || !binary) throw new Error(`the kernel does not compile:\n${stderr}`);
  return binary;
}

if (import.meta.main) {
  // As text in a module it loads wherever the source does: from a registry, from npm, and without a permission.
  const lines = (await compileKernel()).toBase64().match(/.{1,108}/g)!;
  Deno.writeTextFileSync(
    `${ROOT}/src/engine/scan/binary.ts`,
    "/** kernel/ as WebAssembly, in base64. `deno task unliner kernel` writes this file. */\n" +
      `export const BINARY = \`\n${lines.join("\n")}\n\`;\n`,
  );
}

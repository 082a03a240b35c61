/**
 * The source as JavaScript that starts quickly. Its code is joined into a few chunks, and yet each module can
 * still be imported at its own path, where a small file exports its part of a chunk. So a module that is named
 * by a computed string is found, and nothing here has to know which those are.
 */
import { readdirSync } from "node:fs";
import { posix } from "node:path";
import { stop, transform } from "npm:esbuild@0.28.2";
import { type OutputChunk, type Plugin, type PluginContext, rollup } from "npm:rollup@4.71.1";
import { chunksOf, CORE, reachable } from "./chunks.ts";

const ROOT = new URL("../../", import.meta.url);

/** What the launchers run. */
const START = "tasks/package/start.ts";
export const START_FILE = "bin/start.js";
export const CORE_FILE = `src/chunks/${CORE}.js`;
/** The command, and what a plain run goes on to import. A test checks that it needs no other chunk. */
const FIRST = ["src/cli/main.ts", "src/plan/optimize.ts", "src/process/linux/pipes.ts"];
/** Modules that may be run without the permission to read the package. */
const CONFINED = /^(mod|src\/cli\/main|src\/child\/.*)\.ts$/;

/** The package's JavaScript files, by path. */
export async function bundle(): Promise<Map<string, string>> {
  const sources = readdirSync(new URL("src", ROOT), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts")).map((name) => `src/${name.replaceAll("\\", "/")}`).sort();
  const ids = [START, "mod.ts", ...sources];
  const plugin = ownModules(ids);
  try {
    const build = await rollup({
      input: Object.fromEntries(ids.map((id) => [builtPath(id), id])),
      external: /^(node|npm):/,
      preserveEntrySignatures: "strict",
      plugins: [plugin],
      onwarn({ code, message }): void {
        // A module of types alone is empty.
        if (code !== "EMPTY_BUNDLE") throw new Error(message);
      },
    });
    const { output } = await build.generate({
      entryFileNames: "[name]",
      chunkFileNames: "src/chunks/[name].js",
      hoistTransitiveImports: false,
      generatedCode: "es2015",
      manualChunks: plugin.chunkOf,
      onlyExplicitManualChunks: true,
    });
    return new Map(
      await Promise.all(
        output.filter((file) => file.type === "chunk")
          .map(async (chunk) => [chunk.fileName, await finished(chunk, plugin.lazyFrom)] as const),
      ),
    );
  } finally {
    await stop();
  }
}

function builtPath(id: string): string {
  return id === START ? START_FILE : id.replace(/\.ts$/, ".js");
}

/** The specifier by which one file of the package names another. */
function specifier(from: string, to: string): string {
  return JSON.stringify(`./${posix.relative(`/${posix.dirname(from)}`, `/${to}`)}`);
}

interface OwnModules extends Plugin {
  chunkOf(id: string): string | undefined;
  /** The modules that an `import()` may load, once this one runs. */
  lazyFrom(id: string): string[];
}

/** Reads the modules, whose ids are their paths in the repository. */
function ownModules(ids: readonly string[]): OwnModules {
  let chunks = new Map<string, string>();
  let info: PluginContext["getModuleInfo"];
  const mains = new Set<string>([START]);
  return {
    name: "unliner",
    resolveId: (name, importer) => importer ? posix.join(posix.dirname(importer), name) : name,
    async load(id): Promise<string> {
      const text = Deno.readTextFileSync(new URL(id, ROOT));
      if (text.includes("import.meta.main")) mains.add(id);
      return (await transform(text, { loader: "ts", sourcefile: id })).code;
    },
    buildEnd(error): void {
      if (error) return;
      info = this.getModuleInfo;
      const modules = ids.filter((id) => !mains.has(id) || id.startsWith("src/")).map((id) => {
        const { importedIds, importers, dynamicImporters } = info(id)!;
        const isImported = importers.some((importer) => importer.startsWith("src/"));
        return { id, imports: importedIds, isRoot: !isImported || dynamicImporters.length > 0 };
      });
      chunks = chunksOf(modules, FIRST);
      // A module that asks whether it is the main one must stay in its own file.
      for (const id of mains) chunks.delete(id);
    },
    resolveImportMeta(property, { chunkId, moduleId }): string | undefined {
      const own = builtPath(moduleId);
      if (chunkId === own) return undefined;
      const url = `new URL(${specifier(chunkId, own)}, import.meta.url).href`;
      if (property === "url") return url;
      if (property === "resolve") return `((name) => new URL(name, ${url}).href)`;
      throw new Error(`${moduleId}: import.meta.${property} would change its meaning in ${chunkId}`);
    },
    // At each start Deno reads every module that a literal `import()` names, used or not.
    renderDynamicImport: ({ targetModuleId }) =>
      targetModuleId?.startsWith("src/") ? { left: "import(import.meta.resolve(", right: "))" } : undefined,
    chunkOf: (id) => chunks.get(id),
    lazyFrom(id): string[] {
      const all = reachable(
        [id],
        (each) => [...info(each)!.importedIds, ...info(each)!.dynamicallyImportedIds],
      );
      return [...new Set([...all].flatMap((each) => info(each)!.dynamicallyImportedIds))]
        .filter((each) => each.startsWith("src/"));
    },
  };
}

async function finished(chunk: OutputChunk, lazyFrom: OwnModules["lazyFrom"]): Promise<string> {
  const { code } = await transform(chunk.code, { minify: true });
  const id = chunk.isEntry ? chunk.facadeModuleId! : "";
  const lazy = CONFINED.test(id) ? lazyFrom(id) : [];
  if (lazy.length === 0) return code;
  // Deno asks no permission for a module that some literal names, even in a function that is never called.
  const imports = lazy.map((each) => `import(${specifier(chunk.fileName, builtPath(each))})`);
  return `${code}() => [${imports.join(",")}];\n`;
}

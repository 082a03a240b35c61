/** A registry on 127.0.0.1 that serves this checkout as JSR would. Deno finds it through `JSR_URL`. */
import { createHash } from "node:crypto";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./project.ts";

export interface Registry extends AsyncDisposable {
  readonly url: string;
}

/** The package's deno.json. */
export const PACKAGE: { name: string; version: string; exports: unknown; publish: { include: string[] } } =
  JSON.parse(
    Deno.readTextFileSync(join(ROOT, "deno.json")),
  );

/** The files that `deno publish` would upload, by path. */
export function publishedFiles(): Map<string, Uint8Array<ArrayBuffer>> {
  const paths = PACKAGE.publish.include.flatMap((path) =>
    path.endsWith("/")
      ? readdirSync(join(ROOT, path), { recursive: true, encoding: "utf8" }).map((name) => path + name)
      : [path]
  );
  const files = paths.filter((path) => statSync(join(ROOT, path), { throwIfNoEntry: false })?.isFile());
  return new Map(files.map((path) => [path, Deno.readFileSync(join(ROOT, path))]));
}

export function serveRegistry(): Registry {
  const { name, version, exports } = PACKAGE;
  const pages = new Map<string, BodyInit>();
  const manifest: Record<string, { size: number; checksum: string }> = {};
  for (const [path, bytes] of publishedFiles()) {
    pages.set(`/${name}/${version}/${path}`, bytes);
    manifest[`/${path}`] = {
      size: bytes.length,
      checksum: `sha256-${createHash("sha256").update(bytes).digest("hex")}`,
    };
  }
  pages.set(`/${name}/meta.json`, JSON.stringify({ versions: { [version]: {} } }));
  pages.set(`/${name}/${version}_meta.json`, JSON.stringify({ exports, manifest }));

  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const { pathname } = new URL(request.url);
    const type = pathname.endsWith(".ts") ? "application/typescript" : "application/json";
    const page = pages.get(pathname);
    return new Response(page, { status: page === undefined ? 404 : 200, headers: { "content-type": type } });
  });
  return { url: `http://127.0.0.1:${server.addr.port}`, [Symbol.asyncDispose]: () => server.shutdown() };
}

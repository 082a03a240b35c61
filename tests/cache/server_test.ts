/** The team's cache: a real server, and mocks for those that misbehave. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gunzipSync, gzipSync } from "node:zlib";
import { contentFor, sealed } from "../support/fuzz_cache.ts";
import { npmTools } from "../support/npm_tools.ts";
import { Project } from "../support/project.ts";
import { Cached, filesBelow } from "./cached.ts";

const FILES = {
  Unlinerfile: `
    def lib : cache : sources in : outputs dist { echo lib >> $RUNS; mkdir dist; cp in dist/a; ln -s a dist/b; echo made }
    def app : cache : sources in : needs lib : outputs app { echo app >> $RUNS; cp dist/b app }
    def leak { sh -c 'env | grep -c hunter2; true'; echo "\${UNLINER_CACHE_TOKEN:-none} \${UNLINER_CACHE_KEY:-none}" }`,
  ".gitignore": "dist\napp\n",
  in: "1",
};

/** `turborepo-remote-cache`, on a free port. */
async function realServer(home: Project) {
  const tools = await npmTools("turborepo-remote-cache@2.12.0");
  const child = home.spawn(["node", `${tools}/turborepo-remote-cache/dist/cli.js`], {
    env: {
      HOST: "127.0.0.1",
      PORT: "0",
      TURBO_TOKEN: "hunter2",
      STORAGE_PATH: home.path("storage"),
      STORAGE_PATH_USE_TMP_FOLDER: "false",
    },
  });
  const url = Promise.withResolvers<string>();
  let log = "";
  const reading = Promise.all([child.stdout, child.stderr].map(async (stream) => {
    for await (const chunk of stream) {
      const [address] = /http:\/\/127\.0\.0\.1:\d+/.exec(log += new TextDecoder().decode(chunk)) ?? [];
      if (address) url.resolve(address);
    }
  })).then(() => url.reject(new Error(log)));
  return {
    url: await url.promise,
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL");
      await Promise.all([child.stdin.close(), child.status, reading]);
    },
  };
}

Deno.test("clones with empty stores share results through turborepo-remote-cache", async (t) => {
  using home = new Project();
  await using server = await realServer(home);
  using one = new Cached(FILES).commit();
  using two = new Cached({ Unlinerfile: "" }, "second clone");
  two.remove("Unlinerfile");
  two.git("clone", "-q", one.dir, ".");
  const env = { UNLINER_CACHE_URL: server.url, UNLINER_CACHE_TOKEN: "hunter2", UNLINER_CACHE_TEAM: "team_a" };
  const artifacts = () => filesBelow(home.path("storage"));
  const empty = () => two.remove("dist", "app", "../cache");

  await t.step("--cache local and read send nothing", async () => {
    await one.check("--cache read app", "lib app", { env });
    await one.check("--cache local app", "lib app", { env });
    assert.deepEqual(artifacts(), []);
  });
  await t.step("the last upload is there when the run ends", async () => {
    await one.check("--force app", "lib app", { env });
    assert.equal(artifacts().length, 2);
    assert.match((await home.exec(["tar", "tzf", artifacts()[0]])).stdout, /^entry\n([0-9a-f]{64}\n)+$/);
    await two.check("--cache read app", "", { env, stdout: "made\n" });
    assert.deepEqual(two.tree(), one.tree());
    assert.deepEqual(filesBelow(two.cache), []);
  });
  await t.step("with a key, only what is signed with it counts", async () => {
    const signed = { ...env, UNLINER_CACHE_KEY: "hunter2 key" };
    await one.check("lib", "lib", { env: signed, stderr: /has an entry that is not signed/ });
    empty();
    await two.check("lib", "", { env: signed, after: { "dist/b": "1" } });
    await two.check("lib", "lib", {
      env: { ...env, UNLINER_CACHE_KEY: "other" },
      stderr: /signed with another key/,
    });
    await two.check("leak", "", { env: signed, stdout: "0\nnone none\n" });
  });
  await t.step("a wrong token costs one warning", async () => {
    empty();
    const { stderr } = await two.check("app", "lib app", {
      env: { ...env, UNLINER_CACHE_TOKEN: "wrong" },
      stderr: /status 401: check UNLINER_CACHE_TOKEN/,
    });
    assert.equal(stderr.match(/warning/g)!.length, 1);
  });
});

/** Runs `app` against a server that answers as told. It must succeed with the right outputs and one warning. */
async function against(
  answer: (request: Request, key: string) => Response | Promise<Response>,
  warning: RegExp,
  team = "team_a",
) {
  using project = new Cached(FILES);
  const stop = new AbortController();
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {}, signal: stop.signal },
    (request) => answer(request, new URL(request.url).pathname.slice(-64)),
  );
  try {
    const env = {
      UNLINER_CACHE_URL: `http://127.0.0.1:${server.addr.port}/base/`,
      UNLINER_CACHE_TOKEN: "hunter2",
      UNLINER_CACHE_TEAM: team,
    };
    const { stderr } = await project.check("app", "lib app", { env, stderr: warning, after: { app: "1" } });
    assert.equal(stderr.match(/warning/g)!.length, 1, stderr);
    assert.deepEqual(Object.keys(project.tree()), [
      ".gitignore",
      "Unlinerfile",
      "app",
      "dist/a",
      "dist/b",
      "in",
    ]);
    assert.deepEqual([...Deno.readDirSync(project.base)].map(({ name }) => name).sort(), [
      "cache",
      "project",
      "tmp",
    ]);
  } finally {
    stop.abort();
  }
}

const missing = () => new Response(null, { status: 404 });

Deno.test("requests are as the API specifies, and a server that takes no upload costs one warning", async () => {
  const seen: string[] = [];
  await against(
    async (request, key) => {
      const { method, headers, url } = request;
      seen.push(
        `${method} ${url.replace(/^.*?\d\//, "/").replace(key, "KEY")} ${headers.get("authorization")}`,
      );
      if (method === "GET") return missing();
      const body = await request.bytes();
      const isRight = headers.get("content-length") === `${body.length}` &&
        gunzipSync(body).length % 512 === 0 &&
        headers.get("content-type") === "application/octet-stream" &&
        /^\d+$/.test(headers.get("x-artifact-duration")!);
      return new Response(null, { status: isRight ? 403 : 500 });
    },
    /took no upload, and answered with status 403/,
    "my team",
  );
  const rest = "/base/v8/artifacts/KEY?slug=my+team Bearer hunter2";
  assert.deepEqual(new Set(seen), new Set([`GET ${rest}`, `PUT ${rest}`]));
  assert.equal(seen.filter((line) => line.startsWith("GET")).length, 2);
});

Deno.test("a server that answers with a sign-in page, with an error, or not at all", async () => {
  const never = () => new Promise<Response>(() => {});
  const trickle = () => {
    let timer: ReturnType<typeof setInterval>;
    const bytes = gzipSync(new Uint8Array(1e6), { level: 0 }).values();
    return new Response(
      new ReadableStream({
        start: (stream) =>
          void (timer = setInterval(() => stream.enqueue(Uint8Array.of(bytes.next().value!)), 100)),
        cancel: () => clearInterval(timer),
      }),
    );
  };
  await Promise.all([
    against(() => new Response("<p>Sign in", { headers: { "content-type": "text/html" } }), /a web page/),
    against(() => new Response("Sign in"), /has an entry that is not a whole gzip file/),
    against(() => new Response("", { status: 502 }), /status 502; this run goes on without it/),
    against(never, /is too slow/),
    against(trickle, /is too slow/),
    against((request) => request.method === "GET" ? missing() : never(), /is too slow/),
  ]);
});

Deno.test("a server that is down", async () => {
  using project = new Cached(FILES);
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  listener.close();
  const env = { UNLINER_CACHE_URL: `http://127.0.0.1:${listener.addr.port}` };
  await project.check("app", "lib app", { env, stderr: /cannot be used: Connection refused; this run/ });
  await project.check("app", "", { env });
});

function member(name: string, bytes: Uint8Array): Buffer {
  const header = Buffer.alloc(512);
  header.write(name);
  header.write(bytes.length.toString(8).padStart(11, "0"), 124);
  return Buffer.concat([header, bytes, Buffer.alloc(-bytes.length & 511)]);
}

Deno.test("an entry that is vast, or reaches outside the outputs, is refused", async () => {
  const file = (path: string, size = 4) => ({
    path,
    kind: "file",
    ...contentFor("evil"),
    size,
    executable: false,
  });
  const zeros = gzipSync(new Uint8Array(1e7));
  for (
    const [items, warning] of [
      [[file("in")], /holds in, which is not among the def's outputs/],
      [[file("dist/../../escaped")], /which is not allowed/],
      [[{ path: "dist", kind: "link", target: ".." }, file("dist/escaped")], /would write through dist/],
      [[file("dist/vast", 1e13)], /is larger than UNLINER_CACHE_SIZE/],
      [[file("dist/a", 5)], /has a damaged file/],
    ] as const
  ) {
    await against((request, key) => {
      if (request.method === "PUT") return new Response("{}");
      const entry = member("entry", sealed(JSON.stringify({ key, milliseconds: 1, items })));
      // It never ends, so only a refusal ends the run.
      return new Response(
        new ReadableStream({
          start: (stream) =>
            stream.enqueue(gzipSync(Buffer.concat([entry, member(file("").digest, Buffer.from("evil"))]))),
          pull: (stream) => stream.enqueue(new Uint8Array(zeros)),
        }),
      );
    }, warning);
  }
});

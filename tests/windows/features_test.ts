import assert from "node:assert/strict";
import { Project } from "../support/project.ts";
import { until, wineTest } from "./wine.ts";

const NEEDS = Array.from({ length: 2 * navigator.hardwareConcurrency + 2 }, (_, index) => `(_wait ${index})`);

wineTest("needs, services, templates and TypeScript", {
  "lib/x.ts": "export const x: number = 42;",
  "deno.json": `{ "imports": { "lib": "./lib/x.ts" } }`,
  Unlinerfile: `
    def main((name=s you)) : needs server many : template {
      echo [% name | upper %]; tool held up
      typed 'a "b"'
      tool count 100000 | double | head -n 2
    }
    def server : service : ready _up { tool parent up > /dev/null }
    def _up { test -e up }
    def many : parallel : needs ${NEEDS.join(" ")} {}
    def _wait { touch began-$1; tool copy < <(until [ $(echo began-* | wc -w) = ${NEEDS.length} ]; do sleep 0.2; done) }
    def typed : ts --allow-read=. {
      import { x } from "lib";
      console.log(x, args[0], Deno.statSync(import.meta.filename).isFile);
    }
    def double : pmap { return Number(line) * 2 }
    def broken : ts {
      throw new Error("no good");
    }
    def after { tool held up }
  `,
}, async (project) => {
  await project.expect([], { stdout: 'YOU\nalive\n42 a "b" true\n2\n4\n', stderr: /^/ });
  await project.expect(["after", "broken"], {
    status: 1,
    stdout: "ended\n",
    stderr: /Unlinerfile:16.*no good|no good[^]*Unlinerfile:16/,
  });
});

const BUILD = {
  "src/a.txt": "a\n",
  "src/deep/b.txt": "b\n",
  "src/ignored.txt": "x\n",
  "Top.txt": "top\n",
  ".gitignore": "ignored.txt\r\n",
  Unlinerfile: `
    def build : sources src/**/*.txt top.txt : outputs out/all {
      mkdir -p out; cat src/a.txt src/deep/b.txt top.txt > out/all; echo built
    }
  `,
};

wineTest("freshness", BUILD, async (project) => {
  await project.expect(["build"], { stdout: "built\n" });
  await project.expect(["-f", `${project.home.toUpperCase()}\\unlinerfile`, "build"], {
    stdout: "",
    stderr: "unliner: build is up to date\n",
  });
  project.write({ "src/deep/b.txt": "B\n" });
  await project.expect(["build"], { stdout: "built\n" });
  assert.equal(project.read("out/all"), "a\nB\ntop\n");
});

wineTest("watching", BUILD, async (project) => {
  const child = project.start(["--watch", "build"]);
  try {
    await until("the first run", () => project.read("out/all") === "a\nb\ntop\n");
    project.write({ "src/a.txt": "A\n" });
    await until("a run for a changed source", () => project.read("out/all") === "A\nb\ntop\n");
    project.write({ "Top.txt": "TOP\n" });
    await until("a run for a source in another case", () => project.read("out/all") === "A\nb\nTOP\n");
  } finally {
    child.kill("SIGINT");
    await project.finish(child, { status: 130, stderr: /^/ });
  }
});

wineTest("the flags of --permissions are enough", {
  "x.cmd": "@tool %*\r\n",
  "in.txt": "1\n2\n",
  Unlinerfile: `
    def programs : timeout 1m { tool ~ | tool copy > out; ./x.cmd 'a&b'; { tool line; tool line; } < in.txt; typed }
    def typed : ts { console.log("typed") }
    def supplied { mkdir -p made; cat in.txt | sort -r }
    def plain { tool '%OS%'; ./x.cmd '%OS%' }
  `,
}, async (project) => {
  const flagsOf = async (task: string): Promise<string[]> => {
    const text = await project.expect(["--permissions", task], { stderr: /^/ });
    return text.match(/(?:'[^']*'|\S)+/g)!.map((word) => word.replaceAll("'", "")).filter((word) =>
      word.startsWith("--allow-")
    );
  };
  const flags = await flagsOf("programs");
  assert.ok(flags.every((flag) => flag.includes("=") || flag === "--allow-env"), flags.join(" "));
  await project.expect(["programs"], { flags, stdout: "[a&b]\n1\n2\ntyped\n" });
  await project.expect(["supplied"], { flags, status: 2, stderr: /lacks a permission: add .*--allow-read=/ });
  await project.expect(["supplied"], { flags: await flagsOf("supplied"), stdout: "2\n1\n" });
  // No folder of PATH may be read.
  await project.expect(["plain"], {
    flags: ["--allow-read=.", "--allow-env", "--allow-run"],
    status: 126,
    stdout: "[%OS%]\n",
    stderr: /would change the `%`/,
  });
});

const SHARED = {
  "deno.json": "{}\n",
  "in.txt": "b\na\n",
  Unlinerfile: `
    def show { cat in.txt | sort | head -n 1; typed }
    def typed : ts { console.log("typed") }
    def clean : timeout 1m { rm -rf out; echo $(cat < /etc/hosts) > ../log }
    def remake { rm -rf out; mkdir out; cp in.txt out; echo out/*; touch ../outside }
    def both : parallel : needs show typed {}
  `,
};

wineTest("--deno-tasks writes what it does on Linux, and the entries run", SHARED, async (project) => {
  using linux = new Project(SHARED);
  await linux.expect(["--deno-tasks"], { stderr: /^/ });
  await project.expect(["--deno-tasks"], { stderr: /^/ });
  assert.equal(project.read("deno.json"), linux.read("deno.json"));
  await project.finish(project.spawn(["task", "--quiet", "show"]), {
    stdout: "a\ntyped\n",
    stderr: /^(Info .*\n)*$/,
  });
  await project.finish(project.spawn(["task", "--quiet", "both"]), { stdout: /a\n[^]*typed\n/, stderr: /^/ });
  project.write({ "out/old": "" });
  await project.finish(project.spawn(["task", "--quiet", "remake"]), {
    status: 126,
    stdout: "out/in.txt\n",
    stderr: /touch: this run lacks a permission: add .*--allow-(read|write)=/,
  });
});

const PACKAGE = {
  "package.json": JSON.stringify({ scripts: { build: "mkdir -p out && echo made > out/x && cat out/x" } }),
};

wineTest("--import writes what it does on Linux, and the tasks run", PACKAGE, async (project) => {
  using linux = new Project(PACKAGE);
  await linux.expect(["--import"], { stderr: /^/ });
  await project.expect(["--import"], { stderr: /^/ });
  assert.equal(project.read("Unlinerfile"), linux.read("Unlinerfile"));
  await project.expect(["build"], { stdout: "made\n" });
  await project.expect(["--check"], { stderr: /^/ });
  await project.expect(["--fmt", "--check"], { stderr: /^/ });
});

wineTest(
  "the language server follows an include",
  { "lib.unliner": "def helper { echo }\n" },
  async (project) => {
    // As VS Code spells it.
    const folder = `file:///c%3A/${encodeURIComponent(project.home.slice("C:/".length))}`;
    const textDocument = {
      uri: `${folder}/Unlinerfile`,
      version: 1,
      text: 'include "lib.unliner"\ndef main { helper }\n',
    };
    project.write({ Unlinerfile: "" });
    const child = project.start(["--lsp"]);
    const [writer, reader] = [child.stdin.getWriter(), child.stdout.getReader()];
    const send = async (method: string, params: unknown, id?: number): Promise<string> => {
      const body = JSON.stringify({ jsonrpc: "2.0", id, method, params });
      await writer.write(new TextEncoder().encode(`Content-Length: ${body.length}\r\n\r\n${body}`));
      let text = "";
      while (id !== undefined && !text.includes(`"id":${id},`)) {
        const { value } = await reader.read();
        assert.ok(value, text);
        text += new TextDecoder().decode(value);
      }
      return text;
    };
    await send("initialize", { processId: null, rootUri: folder, capabilities: {} }, 1);
    await send("textDocument/didOpen", { textDocument: { ...textDocument, languageId: "unliner" } });
    const answer = await send("textDocument/definition", {
      textDocument,
      position: { line: 1, character: 12 },
    }, 2);
    await send("shutdown", null, 3);
    await send("exit", null);
    for (const each of [writer, reader]) each.releaseLock();
    await project.finish(child);
    assert.match(answer, /"uri":"file:\/\/\/C:\/M%C3%A9%20project%20\w+\/lib\.unliner"/);
  },
);

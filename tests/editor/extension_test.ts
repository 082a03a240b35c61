/** The VS Code extension's own code, with stand-ins for the editor and for its client library. */
import assert from "node:assert/strict";
import { Project, ROOT } from "../support/project.ts";

Deno.test("the extension starts the server, or says that the command is missing", async () => {
  using project = new Project({
    "extension.cjs": Deno.readFileSync(`${ROOT}editors/vscode/extension.cjs`),
    "node_modules/vscode/index.js": `
      exports.workspace = { getConfiguration: () => ({ get: () => process.argv.slice(1) }) };
      exports.window = { showErrorMessage: console.log };`,
    "node_modules/vscode-languageclient/node.js": `
      exports.LanguageClient = class {
        constructor(id, name, { command, args }) { this.start = () => console.log("starts", command, ...args); }
      };`,
  });
  const activate = async (command: string) =>
    (await project.exec(["node", "-e", 'require("./extension.cjs").activate()', command])).stdout;
  assert.equal(await activate("true"), "starts true --lsp\n");
  assert.match(await activate("no-such-unliner"), /^Cannot find `no-such-unliner`.*unliner\.command/);
});

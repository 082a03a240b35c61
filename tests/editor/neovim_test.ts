/** The language server under a real client, set up as the manual says. */
import assert from "node:assert/strict";
import { Project } from "../support/project.ts";
import { isInstalled, VIM_FILES } from "./editors.ts";

const SCRIPT = String.raw`
local found = {}
local function wait(what, test) assert(vim.wait(60000, test, 20), "no " .. what) end
local function ask(method, params)
  params = vim.tbl_extend("force", vim.lsp.util.make_position_params(0, "utf-16"), params or {})
  local _, answer = next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 60000))
  return assert(answer.result, vim.inspect(answer))
end
local function run()
  vim.cmd("edit Unlinerfile")
  wait("fault", function() return #vim.diagnostic.get(0) == 1 end)
  local fault = vim.diagnostic.get(0)[1]
  found.fault = vim.api.nvim_buf_get_lines(0, fault.lnum, fault.lnum + 1, true)[1]:sub(fault.col + 1, fault.end_col)

  local line = { line = fault.lnum, character = 0 }
  local actions = ask("codeAction", { range = { start = line, ["end"] = line }, context = { diagnostics = {} } })
  vim.lsp.util.apply_workspace_edit(actions[1].edit, "utf-16")
  wait("cure", function() return #vim.diagnostic.get(0) == 0 end)

  vim.fn.search("; \\zsbuild")
  found.hover = ask("hover").contents.value
  found.definition = vim.fn.fnamemodify(vim.uri_to_fname(ask("definition")[1].uri), ":t")
  found.completion = ask("completion")[1].label
  vim.lsp.util.apply_workspace_edit(ask("rename", { newName = "bundle" }), "utf-16")
  vim.lsp.util.apply_text_edits(ask("formatting", { options = {} }), vim.api.nvim_get_current_buf(), "utf-16")
  vim.cmd("wall")
end
local ok, why = pcall(run)
found.error = not ok and why or nil
vim.fn.writefile({ vim.fn.json_encode(found) }, "found.json")
vim.cmd("qall!")
`;

Deno.test(
  "Neovim shows a fault, fixes it, and renames and formats",
  { ignore: !isInstalled("nvim") },
  async () => {
    using project = new Project({
      Unlinerfile: 'include "lib.unliner"\r\ndef a(name=s){\r\n\techo 😀😀 $nmae; build\r\n}\r\n',
      "lib.unliner": "# Make it.\ndef build {}\n",
      "script.lua": SCRIPT,
    });
    const command = project.command(["--lsp"]).map((word) => JSON.stringify(word)).join(", ");
    project.write({
      "init.lua": `vim.opt.runtimepath:append(${
        JSON.stringify(VIM_FILES)
      })\nrequire("unliner").setup({ cmd = { ${command} } })\n`,
    });
    // Neovim's log goes there. Deno's cache must not follow it.
    const { denoDir } = JSON.parse((await project.exec([Deno.execPath(), "info", "--json"])).stdout);
    const env = { XDG_CACHE_HOME: project.tmp, XDG_STATE_HOME: project.tmp, DENO_DIR: denoDir };
    await project.exec([
      "nvim",
      "--headless",
      "-n",
      "-i",
      "NONE",
      "-u",
      "init.lua",
      "-c",
      "luafile script.lua",
    ], { env });
    const { hover, ...found } = JSON.parse(project.read("found.json")!);
    assert.deepEqual(found, { fault: "$nmae", definition: "lib.unliner", completion: "build" });
    assert.match(hover, /Make it.\n\nUsage: unliner build/);
    assert.equal(
      project.read("Unlinerfile"),
      'include "lib.unliner"\r\n\r\ndef a(name=s) {\r\n  echo 😀😀 $name; bundle\r\n}\r\n',
    );
    assert.equal(project.read("lib.unliner"), "# Make it.\ndef bundle {}\n");
  },
);

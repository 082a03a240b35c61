// Starts `unliner --lsp` for the Unlinerfiles of a window.
const { spawnSync } = require("node:child_process");
const { commands, window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

/** The client would show only the system's `ENOENT`. It starts the server in the first folder of the window. */
function isMissing(command) {
  const cwd = workspace.workspaceFolders?.[0].uri.fsPath;
  return spawnSync(command, ["--version"], { cwd, stdio: "ignore", timeout: 5000 }).error?.code === "ENOENT";
}

exports.activate = async () => {
  const [command, ...args] = workspace.getConfiguration("unliner").get("command");
  if (isMissing(command)) {
    const message =
      `Cannot find \`${command}\`. Install unliner, or say in the setting unliner.command how to start it.`;
    if (await window.showErrorMessage(message, "Open the setting")) {
      await commands.executeCommand("workbench.action.openSettings", "unliner.command");
    }
    return;
  }
  client = new LanguageClient("unliner", "unliner", { command, args: [...args, "--lsp"] }, {
    documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "unliner" })),
  });
  await client.start();
};

exports.deactivate = () => client?.stop();

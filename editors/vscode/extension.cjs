// Starts `unliner --lsp` for the Unlinerfiles of a window.
const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = async () => {
  const [command, ...args] = workspace.getConfiguration("unliner").get("command");
  client = new LanguageClient("unliner", "unliner", { command, args: [...args, "--lsp"] }, {
    documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "unliner" })),
  });
  await client.start();
};

exports.deactivate = () => client?.stop();

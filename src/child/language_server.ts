/** A program of its own: the language server's protocol, on standard input and output. Its answers come from editor/. */
import process from "node:process";
import { fileURLToPath, pathToFileURL } from "node:url";
import type * as Common from "npm:vscode-languageserver@11.0.2";
import type * as Lsp from "npm:vscode-languageserver@11.0.2/node";
import { taskHelp } from "../cli/help.ts";
import { formattingEdit } from "../editor/server/formatting.ts";
import { complete } from "../editor/server/completion.ts";
import { type Checked, type Problem, problemsIn } from "../editor/server/diagnostics.ts";
import { Document, type Position, type Range } from "../editor/server/document.ts";
import { hover } from "../editor/server/hover.ts";
import { type Cursor, definitions, type Heading, outline, references } from "../editor/server/navigation.ts";
import { rename, renameTarget } from "../editor/server/rename.ts";
import { type Place, Snapshot } from "../editor/server/snapshot.ts";
import type { Def } from "../plan/program.ts";
import { describe, type Paint } from "../syntax/diagnostic.ts";
import { Fault, fileAndLine } from "../syntax/source.ts";
import { join, portable } from "../system/paths.ts";
import { VERSION } from "../version.ts";

// Not a literal in `import()`, which `deno pack` would turn into a name that needs node_modules.
const LIBRARY = "npm:vscode-languageserver@11.0.2";
const WATCHED = "**/{[Uu]nlinerfile,*.unliner,.env,.env.*}";

const plain: Paint = (_, text) => text;

const CAPABILITIES: Lsp.ServerCapabilities = {
  textDocumentSync: { openClose: true, change: 2, save: true },
  completionProvider: { triggerCharacters: ["$", ":", "-"] },
  hoverProvider: true,
  definitionProvider: true,
  referencesProvider: true,
  documentSymbolProvider: true,
  documentFormattingProvider: true,
  codeActionProvider: true,
};

class Server {
  readonly #connection: Lsp.Connection;
  readonly #folder = portable(Deno.cwd());
  /** The open files, by path. */
  readonly #open = new Map<string, { readonly uri: string; version: number; text: string }>();
  readonly #checked: Checked = new Map();
  /** What the editor has been told last, by URI. */
  #problems = new Map<string, Problem[]>();
  #checking: Promise<void> = Promise.resolve();
  #isCheckDue = false;
  #client: Lsp.ClientCapabilities = {};

  constructor(readonly lsp: typeof Lsp, connection: Lsp.Connection) {
    this.#connection = connection;
  }

  listen(): void {
    const connection = this.#connection;
    connection.onInitialize(({ capabilities }) => {
      this.#client = capabilities;
      const renameProvider = capabilities.textDocument?.rename?.prepareSupport
        ? { prepareProvider: true }
        : true;
      return {
        capabilities: { ...CAPABILITIES, renameProvider },
        serverInfo: { name: "unliner", version: VERSION },
      };
    });
    connection.onInitialized(() => {
      if (!this.#client.workspace?.didChangeWatchedFiles?.dynamicRegistration) return;
      connection.client.register(this.lsp.DidChangeWatchedFilesNotification.type, {
        watchers: [{ globPattern: WATCHED }],
      })
        .catch((error) => connection.console.warn(`files are not watched: ${error}`));
    });
    this.#followFiles();
    this.#answerQuestions();
    this.#offerEdits();
    connection.listen();
  }

  #followFiles(): void {
    const connection = this.#connection;
    connection.onDidOpenTextDocument(({ textDocument: { uri, version, text } }) => {
      this.#open.set(this.#pathOf(uri), { uri, version, text });
      this.#checkSoon();
    });
    connection.onDidChangeTextDocument(({ textDocument: { uri, version }, contentChanges }) => {
      const file = this.#open.get(this.#pathOf(uri));
      if (!file) return;
      for (const change of contentChanges) {
        file.text = "range" in change ? edited(file.text, change.range, change.text) : change.text;
      }
      file.version = version;
      this.#checkSoon();
    });
    connection.onDidCloseTextDocument(({ textDocument: { uri } }) => {
      this.#open.delete(this.#pathOf(uri));
      this.#checkSoon();
    });
    const onDiskChange = (): void => {
      this.#checking = this.#checking.then(() => this.#checked.clear());
      this.#isCheckDue = false;
      this.#checkSoon();
    };
    connection.onDidSaveTextDocument(onDiskChange);
    connection.onDidChangeWatchedFiles(onDiskChange);
  }

  #answerQuestions(): void {
    const connection = this.#connection;
    const { CompletionItemKind, SymbolKind } = this.lsp;
    const location = ({ path, range }: Place): Lsp.Location => ({ uri: this.#uriOf(path), range });
    connection.onDefinition(async (at) =>
      (await definitions(this.#snapshot(), this.#cursor(at))).map(location)
    );
    connection.onReferences(async (at) =>
      (await references(this.#snapshot(), this.#cursor(at), at.context?.includeDeclaration ?? true)).map(
        location,
      )
    );
    connection.onHover(async (at) => {
      const found = await hover(this.#snapshot(), this.#cursor(at), helpOf);
      if (!found) return null;
      const { text, range } = found;
      const takesMarkdown = this.#client.textDocument?.hover?.contentFormat?.includes("markdown");
      return {
        range,
        contents: takesMarkdown
          ? { kind: "markdown", value: fenced(text) }
          : { kind: "plaintext", value: text },
      };
    });
    const { Function, Property, Variable, Keyword } = CompletionItemKind;
    const choiceKinds = { def: Function, option: Property, variable: Variable, keyword: Keyword };
    connection.onCompletion(async (at) => {
      const { choices, range } = await complete(this.#snapshot(), this.#cursor(at));
      return choices.map(({ kind, label, detail }) => ({
        label,
        detail,
        kind: choiceKinds[kind],
        textEdit: { range, newText: label },
      }));
    });
    const kinds = {
      def: SymbolKind.Function,
      let: SymbolKind.Variable,
      include: SymbolKind.Module,
      option: SymbolKind.Property,
    };
    const symbol = (each: Heading): Lsp.DocumentSymbol => ({
      ...each,
      kind: kinds[each.kind],
      children: each.children.map(symbol),
    });
    connection.onDocumentSymbol(async ({ textDocument: { uri } }) => {
      const headings = await outline(this.#snapshot(), this.#pathOf(uri));
      if (this.#client.textDocument?.documentSymbol?.hierarchicalDocumentSymbolSupport) {
        return headings.map(symbol);
      }
      return headings.map(({ name, kind, range }) => ({ name, kind: kinds[kind], location: { uri, range } }));
    });
  }

  #offerEdits(): void {
    const connection = this.#connection;
    connection.onPrepareRename((at) => renameTarget(this.#snapshot(), this.#cursor(at)).catch(this.#refusal));
    connection.onRenameRequest((at) =>
      rename(this.#snapshot(), this.#cursor(at), at.newName).then((edits) => {
        const changes: Record<string, Lsp.TextEdit[]> = {};
        for (const { path, range, newText } of edits) {
          (changes[this.#uriOf(path)] ??= []).push({ range, newText });
        }
        return { changes };
      }, this.#refusal)
    );
    connection.onDocumentFormatting(({ textDocument: { uri } }) =>
      formattingEdit(this.#snapshot(), this.#pathOf(uri))
    );
    connection.onCodeAction(async ({ textDocument: { uri }, range }) => {
      await this.#checking;
      const touches = ({ range: { start, end } }: Problem): boolean =>
        start.line <= range.end.line && end.line >= range.start.line;
      return (this.#problems.get(uri) ?? []).filter(touches).flatMap((problem) =>
        problem.fixes.map((fix) => ({
          title: `Change to \`${fix.newText}\``,
          kind: "quickfix",
          diagnostics: [diagnostic(problem)],
          isPreferred: problem.fixes.length === 1,
          edit: { changes: { [uri]: [fix] } },
        }))
      );
    });
  }

  readonly #refusal = (error: unknown): Lsp.ResponseError<void> => {
    if (!(error instanceof Fault)) throw error;
    const message = error.span ? `${fileAndLine(error.span)}: ${error.message}` : error.message;
    return new this.lsp.ResponseError(this.lsp.LSPErrorCodes.RequestFailed, message);
  };

  /** One check runs at a time, and the edits that have piled up meanwhile share the next. */
  #checkSoon(): void {
    if (this.#isCheckDue) return;
    this.#isCheckDue = true;
    this.#checking = this.#checking.then(async () => {
      await new Promise((resolve) => setTimeout(resolve, 5));
      this.#isCheckDue = false;
      await this.#check();
    }).catch((error) => this.#connection.console.error(`the check failed: ${error?.stack ?? error}`));
  }

  async #check(): Promise<void> {
    const versions = new Map(this.#open.values().map(({ uri, version }) => [uri, version]));
    const problems = Map.groupBy(
      await problemsIn(this.#snapshot(), this.#checked),
      ({ path }) => this.#uriOf(path),
    );
    const uris = new Set([...this.#problems.keys(), ...problems.keys(), ...versions.keys()]);
    this.#problems = problems;
    for (const uri of uris) {
      const diagnostics = problems.get(uri)?.map(diagnostic) ?? [];
      await this.#connection.sendDiagnostics({ uri, version: versions.get(uri), diagnostics });
    }
  }

  /** Each question gets a new one, since closed files change without notice. */
  #snapshot(): Snapshot {
    return new Snapshot(this.#folder, new Map(this.#open.entries().map(([path, { text }]) => [path, text])));
  }

  #cursor({ textDocument, position }: { textDocument: { uri: string }; position: Position }): Cursor {
    return { path: this.#pathOf(textDocument.uri), position };
  }

  /** A text that was never saved counts as a file in the server's folder. */
  #pathOf(uri: string): string {
    return uri.startsWith("file:")
      ? portable(fileURLToPath(uri))
      : join(this.#folder, encodeURIComponent(uri));
  }

  #uriOf(path: string): string {
    return this.#open.get(path)?.uri ?? pathToFileURL(path).href;
  }
}

function edited(text: string, { start, end }: Range, newText: string): string {
  const document = new Document("", text);
  return text.slice(0, document.indexAt(start)) + newText + text.slice(document.indexAt(end));
}

function diagnostic({ range, level, message }: Problem): Lsp.Diagnostic {
  return { range, message, severity: level === "error" ? 1 : 2, source: "unliner" };
}

function helpOf(def: Def): string {
  return taskHelp(def, def.name, { paint: plain, width: 100 });
}

/** Markdown that shows a text as it is. */
function fenced(text: string): string {
  let fence = "```";
  while (text.includes(fence)) fence += "`";
  return `${fence}text\n${text}\n${fence}`;
}

async function libraries(): Promise<[typeof Common, typeof Lsp]> {
  try {
    return [await import(LIBRARY), await import(`${LIBRARY}/node`)];
  } catch (error) {
    const [why] = (error as Error).message.split("\n");
    const fault = new Fault(`cannot start the language server: ${why}`, undefined, {
      hint: "its first run downloads a package from npm",
    });
    console.error(describe(fault, plain));
    Deno.exit(fault.status);
  }
}

if (import.meta.main) {
  const [common, lsp] = await libraries();
  // The library's own watchdog signals the editor's process, which takes the permission to run programs.
  // An editor that ends closes our input, and that is enough.
  const watchDog = { shutdownReceived: false, initialize(): void {}, exit: Deno.exit };
  process.stdin.on("end", () => Deno.exit(watchDog.shutdownReceived ? 0 : 1));
  const protocol = (logger: Lsp.Logger): Lsp.ProtocolConnection =>
    lsp.createProtocolConnection(process.stdin, process.stdout, logger);
  new Server(lsp, common.createConnection(protocol, watchDog)).listen();
}

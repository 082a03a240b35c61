/** The language server, a program of its own: what each message of the editor does. */
import { fileURLToPath, pathToFileURL } from "node:url";
import { type Connection, type Handlers, serve } from "./protocol.ts";
import { formattingEdit } from "./formatting.ts";
import { complete } from "./completion.ts";
import { type Checked, type Problem, problemsIn } from "./diagnostics.ts";
import { edited, type Position, type Range } from "../document.ts";
import { hover } from "./hover.ts";
import { type Cursor, definitions, type Heading, outline, references } from "./navigation.ts";
import { rename, renameTarget } from "./rename.ts";
import { EditorFiles, type Place } from "../editor_files.ts";
import { join, portable } from "../../system/paths.ts";
import { VERSION } from "../../version.ts";

const WATCHED = "**/{[Uu]nlinerfile,*.unliner,.env,.env.*}";

/** The protocol's numbers. */
const COMPLETION_KINDS = { def: 3, option: 10, variable: 6, keyword: 14 };
const SYMBOL_KINDS = { def: 12, let: 13, include: 2, option: 7 };
const LOG_KINDS = { error: 1, warning: 2 };

const CAPABILITIES = {
  textDocumentSync: { openClose: true, change: 2, save: true },
  completionProvider: { triggerCharacters: ["$", ":", "-"] },
  hoverProvider: true,
  definitionProvider: true,
  referencesProvider: true,
  documentSymbolProvider: true,
  documentFormattingProvider: true,
  codeActionProvider: { codeActionKinds: ["quickfix"] },
};

interface ClientCapabilities {
  readonly workspace?: { didChangeWatchedFiles?: { dynamicRegistration?: boolean } };
  readonly textDocument?: {
    rename?: { prepareSupport?: boolean };
    hover?: { contentFormat?: string[] };
    documentSymbol?: { hierarchicalDocumentSymbolSupport?: boolean };
  };
}

/** The parameters of messages about a file. Each method has only those that it needs. */
interface Params {
  readonly textDocument: { uri: string; version: number; text: string };
  readonly contentChanges: { range?: Range; text: string }[];
  readonly position: Position;
  readonly range: Range;
  readonly newName: string;
  readonly context?: { includeDeclaration?: boolean; only?: string[] };
}

class Server {
  readonly #folder = portable(Deno.cwd());
  /** The open files, by path. */
  readonly #open = new Map<string, { readonly uri: string; version: number; text: string }>();
  readonly #checked: Checked = new Map();
  /** What the editor has been told last, by URI. */
  #problems = new Map<string, Problem[]>();
  #checking: Promise<void> = Promise.resolve();
  #isCheckDue = false;
  #client: ClientCapabilities = {};

  constructor(readonly connection: Connection) {}

  handlers(): Handlers {
    return {
      initialize: ({ capabilities }: { capabilities: ClientCapabilities }) => {
        this.#client = capabilities;
        const prepares = capabilities.textDocument?.rename?.prepareSupport;
        return {
          capabilities: { ...CAPABILITIES, renameProvider: prepares ? { prepareProvider: true } : true },
          serverInfo: { name: "unliner", version: VERSION },
        };
      },
      initialized: () => {
        if (!this.#client.workspace?.didChangeWatchedFiles?.dynamicRegistration) return;
        const registerOptions = { watchers: [{ globPattern: WATCHED }] };
        const registrations = [{ id: "files", method: "workspace/didChangeWatchedFiles", registerOptions }];
        this.connection.sendRequest("client/registerCapability", { registrations })
          .catch((error) => this.#log("warning", `files are not watched: ${error}`));
      },
      ...this.#changes(),
      ...this.#questions(),
      ...this.#edits(),
    };
  }

  #changes(): Record<string, (params: Params) => void> {
    const onDiskChange = (): void => {
      this.#checking = this.#checking.then(() => this.#checked.clear());
      this.#isCheckDue = false;
      this.#checkSoon();
    };
    return {
      "textDocument/didOpen": ({ textDocument: { uri, version, text } }) => {
        this.#open.set(this.#pathOf(uri), { uri, version, text });
        this.#checkSoon();
      },
      "textDocument/didChange": ({ textDocument: { uri, version }, contentChanges }) => {
        const file = this.#open.get(this.#pathOf(uri));
        if (!file) return;
        for (const { range, text } of contentChanges) {
          file.text = range ? edited(file.text, { range, newText: text }) : text;
        }
        file.version = version;
        this.#checkSoon();
      },
      "textDocument/didClose": ({ textDocument: { uri } }) => {
        this.#open.delete(this.#pathOf(uri));
        this.#checkSoon();
      },
      "textDocument/didSave": onDiskChange,
      "workspace/didChangeWatchedFiles": onDiskChange,
    };
  }

  #questions(): Record<string, (params: Params) => Promise<unknown>> {
    const location = ({ path, range }: Place): object => ({ uri: this.#uriOf(path), range });
    const symbol = (each: Heading): object => ({
      ...each,
      kind: SYMBOL_KINDS[each.kind],
      children: each.children.map(symbol),
    });
    return {
      "textDocument/definition": async (at) =>
        (await definitions(this.#files(), this.#cursor(at))).map(location),
      "textDocument/references": async (at) => {
        const withDeclaration = at.context?.includeDeclaration ?? true;
        return (await references(this.#files(), this.#cursor(at), withDeclaration)).map(location);
      },
      "textDocument/hover": async (at) => {
        const found = await hover(this.#files(), this.#cursor(at));
        if (!found) return null;
        const { text, range } = found;
        const isMarkdown = this.#client.textDocument?.hover?.contentFormat?.includes("markdown");
        const contents = isMarkdown
          ? { kind: "markdown", value: fenced(text) }
          : { kind: "plaintext", value: text };
        return { range, contents };
      },
      "textDocument/completion": async (at) => {
        const { choices, range } = await complete(this.#files(), this.#cursor(at));
        return choices.map(({ kind, label, detail }) => ({
          label,
          detail,
          kind: COMPLETION_KINDS[kind],
          textEdit: { range, newText: label },
        }));
      },
      "textDocument/documentSymbol": async ({ textDocument: { uri } }) => {
        const headings = await outline(this.#files(), this.#pathOf(uri));
        const isNested = this.#client.textDocument?.documentSymbol?.hierarchicalDocumentSymbolSupport;
        if (isNested) return headings.map(symbol);
        return headings.map(({ name, kind, range }) => ({
          name,
          kind: SYMBOL_KINDS[kind],
          location: { uri, range },
        }));
      },
    };
  }

  #edits(): Record<string, (params: Params) => Promise<unknown>> {
    return {
      "textDocument/prepareRename": (at) => renameTarget(this.#files(), this.#cursor(at)),
      "textDocument/rename": async (at) => {
        const changes: Record<string, object[]> = {};
        for (const { path, range, newText } of await rename(this.#files(), this.#cursor(at), at.newName)) {
          (changes[this.#uriOf(path)] ??= []).push({ range, newText });
        }
        return { changes };
      },
      "textDocument/formatting": ({ textDocument: { uri } }) =>
        formattingEdit(this.#files(), this.#pathOf(uri)),
      "textDocument/codeAction": async ({ textDocument: { uri }, range, context }) => {
        // An editor applies what it gets for `source.fixAll` unasked, on each save.
        if (context?.only?.every((kind) => kind !== "quickfix" && kind !== "")) return [];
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
      },
    };
  }

  #log(kind: keyof typeof LOG_KINDS, message: string): Promise<void> {
    return this.connection.sendNotification("window/logMessage", { type: LOG_KINDS[kind], message });
  }

  /** One check runs at a time, and the edits that have piled up meanwhile share the next. */
  #checkSoon(): void {
    if (this.#isCheckDue) return;
    this.#isCheckDue = true;
    this.#checking = this.#checking.then(async () => {
      await new Promise((resolve) => setTimeout(resolve, 5));
      this.#isCheckDue = false;
      await this.#check();
    }).catch((error) => this.#log("error", `the check failed: ${error?.stack ?? error}`));
  }

  async #check(): Promise<void> {
    const versions = new Map(this.#open.values().map(({ uri, version }) => [uri, version]));
    const found = await problemsIn(this.#files(), this.#checked);
    const problems = Map.groupBy(found, ({ path }) => this.#uriOf(path));
    const uris = new Set([...this.#problems.keys(), ...problems.keys(), ...versions.keys()]);
    this.#problems = problems;
    for (const uri of uris) {
      const diagnostics = problems.get(uri)?.map(diagnostic) ?? [];
      const params = { uri, version: versions.get(uri), diagnostics };
      await this.connection.sendNotification("textDocument/publishDiagnostics", params);
    }
  }

  /** Each question gets a new one, since closed files change without notice. */
  #files(): EditorFiles {
    const texts = new Map(this.#open.entries().map(([path, { text }]) => [path, text]));
    return new EditorFiles(this.#folder, texts);
  }

  #cursor({ textDocument, position }: Params): Cursor {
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

function diagnostic({ range, level, message }: Problem): object {
  return { range, message, severity: level === "error" ? 1 : 2, source: "unliner" };
}

/** Markdown that shows a text as it is. */
function fenced(text: string): string {
  let fence = "```";
  while (text.includes(fence)) fence += "`";
  return `${fence}text\n${text}\n${fence}`;
}

if (import.meta.main) await serve((connection) => new Server(connection).handlers());

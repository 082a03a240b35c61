/** A scratch project with a language server, and an editor's buffers. In a text, `‸` marks the cursor. */
// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { relative } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { type Files, Project } from "../support/project.ts";
import { Client } from "./client.ts";

const CAPABILITIES = {
  textDocument: {
    hover: { contentFormat: ["markdown"] },
    rename: { prepareSupport: true },
    documentSymbol: { hierarchicalDocumentSymbolSupport: true },
  },
};

export class Session {
  readonly project: Project;
  readonly client: Client;
  readonly #texts = new Map<string, string>();
  #version = 0;

  private constructor(files: Files) {
    this.project = new Project(files, "a pröject #1");
    this.client = new Client(this.project.spawn(this.project.command(["--lsp"])));
  }

  static async start(files: Files = {}, capabilities: unknown = CAPABILITIES): Promise<Session> {
    const session = new Session(files);
    await session.client.start(capabilities);
    return session;
  }

  uri(name: string): string {
    return name.startsWith("untitled:") ? name : pathToFileURL(this.project.path(name)).href;
  }

  nameOf(uri: string): string {
    return uri.startsWith("untitled:") ? uri : relative(this.project.dir, fileURLToPath(uri));
  }

  /** Opens a buffer or replaces its text, and gives the cursor. */
  async type(
    marked: string,
    name = "Unlinerfile",
  ): Promise<{ textDocument: { uri: string }; position: any }> {
    const text = marked.replace("‸", "");
    const textDocument = { uri: this.uri(name), version: ++this.#version };
    if (this.#texts.has(name)) {
      await this.client.notify("textDocument/didChange", { textDocument, contentChanges: [{ text }] });
    } else {await this.client.notify("textDocument/didOpen", {
        textDocument: { ...textDocument, languageId: "unliner", text },
      });}
    this.#texts.set(name, text);
    const lines = marked.split("‸")[0].split(/\r\n?|\n/);
    return { textDocument, position: { line: lines.length - 1, character: lines.at(-1)!.length } };
  }

  async close(name: string): Promise<void> {
    this.#texts.delete(name);
    await this.client.notify("textDocument/didClose", { textDocument: { uri: this.uri(name) } });
  }

  async ask(method: string, marked: string, more = {}, name?: string): Promise<any> {
    return await this.client.request(`textDocument/${method}`, { ...await this.type(marked, name), ...more });
  }

  async diagnose(text: string, name = "Unlinerfile"): Promise<any[]> {
    await this.type(text, name);
    return await this.client.diagnostics(this.uri(name), this.#version);
  }

  #indexes(name: string, { start, end }: any): [text: string, start: number, end: number] {
    const text = this.#texts.get(name) ?? this.project.read(name)!;
    const lines = text.split(/(?<=\n|\r(?!\n))/);
    const [from, to] = [start, end].map(({ line, character }) =>
      lines.slice(0, line).join("").length + character
    );
    return [text, from, to];
  }

  covered(range: any, name = "Unlinerfile"): string {
    const [text, start, end] = this.#indexes(name, range);
    return text.slice(start, end);
  }

  /** A location as `file:line text`, with lines from 1. */
  shown = ({ uri, range }: any): string =>
    `${this.nameOf(uri)}:${range.start.line + 1} ${this.covered(range, this.nameOf(uri))}`;

  /** The text of a file after some edits. */
  edited(edits: any[], name = "Unlinerfile"): string {
    const places = edits.map(({ range, newText }) => [...this.#indexes(name, range), newText] as const).sort((
      a,
      b,
    ) => b[1] - a[1]);
    return places.reduce(
      (text, [, start, end, newText]) => text.slice(0, start) + newText + text.slice(end),
      this.#texts.get(name) ?? this.project.read(name)!,
    );
  }

  /** No session may leave the server with a complaint. */
  async [Symbol.asyncDispose](): Promise<void> {
    using _project = this.project;
    assert.deepEqual(await this.client.stop(), { code: 0, stderr: "" });
    assert.deepEqual(this.client.heard.filter(({ method }) => method === "window/logMessage"), []);
  }
}

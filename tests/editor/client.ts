/** An editor's end of the language server protocol. */
// deno-lint-ignore-file no-explicit-any
import { Buffer } from "node:buffer";

export class Client {
  /** The diagnostics that were last published, by URI. */
  readonly published = new Map<string, { version?: number; diagnostics: any[] }>();
  /** The server's own requests and its other notifications. */
  readonly heard: any[] = [];
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;
  readonly #answers = new Map<number, any>();
  readonly #reading: Promise<void>;
  readonly #errors: Promise<string>;
  #news = Promise.withResolvers<boolean>();
  #ids = 0;

  constructor(readonly server: Deno.ChildProcess) {
    this.#writer = server.stdin.getWriter();
    this.#errors = new Response(server.stderr).text();
    this.#reading = this.#read();
  }

  async #read(): Promise<void> {
    let pending = Buffer.alloc(0);
    for await (const chunk of this.server.stdout) {
      pending = Buffer.concat([pending, chunk]);
      for (let header; (header = /^Content-Length: (\d+)\r\n\r\n/.exec(pending.toString("latin1", 0, 40)));) {
        const end = header[0].length + Number(header[1]);
        if (pending.length < end) break;
        const message = JSON.parse(pending.toString("utf8", header[0].length, end));
        pending = pending.subarray(end);
        if (message.method === "textDocument/publishDiagnostics") {
          this.published.set(message.params.uri, message.params);
        } else if (message.method) this.heard.push(message);
        else this.#answers.set(message.id, message);
      }
      this.#news.resolve(true);
      this.#news = Promise.withResolvers();
    }
    this.#news.resolve(false);
  }

  /** Waits until the server's messages have made `find` give something. */
  async until<T>(find: () => T | undefined | false): Promise<T> {
    const watchdog = setTimeout(() => this.server.kill(), 60_000);
    try {
      for (let found;;) {
        if ((found = find())) return found;
        if (!await this.#news.promise) {
          throw new Error(`the server ended: ${await this.#errors}${JSON.stringify(this.heard)}`);
        }
      }
    } finally {
      clearTimeout(watchdog);
    }
  }

  async notify(method: string, params?: unknown, id?: number): Promise<void> {
    const body = JSON.stringify({ jsonrpc: "2.0", id, method, params });
    await this.#writer.write(Buffer.from(`Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`));
  }

  /** It throws the message of an error. */
  async request(method: string, params?: unknown): Promise<any> {
    const id = ++this.#ids;
    await this.notify(method, params, id);
    const { result, error } = await this.until(() => this.#answers.get(id));
    if (error) throw new Error(error.message);
    return result;
  }

  async start(capabilities: unknown = {}): Promise<any> {
    const result = await this.request("initialize", { processId: Deno.pid, rootUri: null, capabilities });
    await this.notify("initialized", {});
    return result;
  }

  /** The diagnostics of one version of an open file. */
  async diagnostics(uri: string, version: number): Promise<any[]> {
    return await this.until(() =>
      this.published.get(uri)?.version === version && this.published.get(uri)!.diagnostics
    );
  }

  /** Closes the server's input, after the protocol's goodbye if `politely`. */
  async stop(politely = true): Promise<{ code: number; stderr: string }> {
    if (politely) {
      await this.request("shutdown");
      await this.notify("exit");
    }
    await this.#writer.close().catch(() => {});
    await this.#reading;
    return { code: (await this.server.status).code, stderr: await this.#errors };
  }
}

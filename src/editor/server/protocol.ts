/** The language server's end of its protocol, on standard input and output: messages, and the order they must keep. */
import process from "node:process";
import { Fault, fileAndLine } from "../../syntax/source.ts";
import { importPackage } from "../../system/packages.ts";

/** The part of vscode-jsonrpc that is used. */
interface JsonRpc {
  createMessageConnection(input: unknown, output: unknown): Connection;
  ResponseError: new (code: number, message: string) => Error;
}

export interface Connection {
  onRequest(handler: (method: string, params: never) => unknown): void;
  onNotification(handler: (method: string, params: never) => unknown): void;
  sendRequest(method: string, params: unknown): Promise<unknown>;
  sendNotification(method: string, params: unknown): Promise<void>;
  listen(): void;
}

/** What to do for each method, by its name in the protocol. A fault that one throws is the editor's to show. */
export type Handlers = Readonly<Record<string, (params: never) => unknown>>;

const ERRORS = { invalidRequest: -32600, unknownMethod: -32601, notInitialized: -32002, failed: -32803 };

export async function serve(handlersFor: (connection: Connection) => Handlers): Promise<void> {
  const { createMessageConnection, ResponseError } = await importPackage<JsonRpc>(
    "vscode-jsonrpc@10.0.2/node",
  );
  const connection = createMessageConnection(process.stdin, process.stdout);
  const handlers = new Map(Object.entries(handlersFor(connection)));
  let state: "new" | "serving" | "shut down" = "new";
  const exit = (): never => Deno.exit(state === "shut down" ? 0 : 1);

  connection.onRequest(async (method, params) => {
    if (state === "new" && method !== "initialize") {
      throw new ResponseError(ERRORS.notInitialized, "`initialize` must come first");
    }
    if (state === "shut down" || (state === "serving" && method === "initialize")) {
      throw new ResponseError(ERRORS.invalidRequest, `the server is ${state}`);
    }
    state = method === "shutdown" ? "shut down" : "serving";
    if (method === "shutdown") return null;
    if (!handlers.has(method)) throw new ResponseError(ERRORS.unknownMethod, `unknown method ${method}`);
    try {
      return await handlers.get(method)!(params);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      const place = error.span ? `${fileAndLine(error.span)}: ` : "";
      throw new ResponseError(ERRORS.failed, place + error.message);
    }
  });
  connection.onNotification((method, params) => {
    if (method === "exit") exit();
    if (state === "serving") return handlers.get(method)?.(params);
  });
  // An editor that ends closes our input.
  process.stdin.on("end", exit);
  connection.listen();
}

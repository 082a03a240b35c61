/** `: python` */
import { onItsLines, withPlainSpaces } from "./body.ts";
import type { Language } from "./language.ts";

const STRINGS = /#[^\n]*|'''.*?'''|""".*?"""|'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"/;

/**
 * What runs before a body. Where other filters die quietly of SIGPIPE, Python prints a traceback. Restoring
 * the signal would not do: any other pipe that closes, such as a subprocess's input, would end the body too.
 */
const SETUP = `
import os, signal, sys

if not sys.flags.isolated and not getattr(sys.flags, "safe_path", False):
    path = os.fsdecode(file)
    sys.path.append(os.path.dirname(path))
    if os.path.islink(path):
        sys.path.append(os.path.dirname(os.path.realpath(path)))

def end_quietly():
    try:
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        os.kill(os.getpid(), signal.SIGPIPE)
    finally:
        # Only the main thread may set a signal's action.
        os._exit(141)

def write_or_end(data):
    try:
        return write(data)
    except BrokenPipeError:
        end_quietly()

def output_is_closed():
    import select
    poll = select.poll()
    poll.register(1, select.POLLOUT)
    return any(events & (select.POLLERR | select.POLLHUP) for _, events in poll.poll(0))

def on_uncaught(kind, error, trace):
    # Output that goes round sys.stdout: through os.write, or from a subprocess.
    broken = isinstance(error, BrokenPipeError) or getattr(error, "returncode", 0) in (-signal.SIGPIPE, 141)
    if broken and output_is_closed():
        end_quietly()
    report(kind, error, trace)

if hasattr(signal, "SIGPIPE") and sys.stdout:
    # A program that os.system starts would inherit an ignored signal, but not a handler.
    signal.signal(signal.SIGPIPE, lambda *_: None)
    raw = getattr(sys.stdout.buffer, "raw", sys.stdout.buffer)
    write, raw.write = raw.write, write_or_end
    report, sys.excepthook = sys.excepthook, on_uncaught
`;

export const python: Language = ([call], system) => {
  const path = call.env("PATH");
  const program = !system.hasProgram("python3", path) && system.hasProgram("python", path)
    ? "python"
    : "python3";
  const body = withPlainSpaces(call.body, STRINGS);
  const setup = setupLine(call.file);
  let script = onItsLines(call, body, setup);
  if (call.line === 1 || body.includes("__future__")) {
    // No statement may stand before this body, so it is compiled on its own.
    const [code, name] = [onItsLines(call, body).text, call.span.source.name].map((text) =>
      JSON.stringify(text)
    );
    script = { ...script, name: "start", text: `${setup}; exec(compile(${code}, ${name}, "exec"))\n` };
  }
  return { argv: [program, ...call.words, { script: script.name }, ...call.args], scripts: [script] };
};

/** {@link SETUP} as one line of ASCII, which leaves no name in the body's scope. */
function setupLine(file: string): string {
  const bytes = Array.from(
    new TextEncoder().encode(file),
    (byte) => `\\x${byte.toString(16).padStart(2, "0")}`,
  );
  return `exec(compile(${JSON.stringify(SETUP)}, "<unliner>", "exec"), {"file": b"${bytes.join("")}"})`;
}

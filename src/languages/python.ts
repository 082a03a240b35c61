/** `: python` */
import { onItsLines, withPlainSpaces } from "./body.ts";
import type { Language } from "./language.ts";

const STRINGS = /#[^\n]*|'''.*?'''|""".*?"""|'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"/;
/** Python ignores SIGPIPE, and would print a traceback where other filters end quietly. */
const QUIET = '(lambda s: s.signal(s.SIGPIPE, s.SIG_DFL))(__import__("signal"))';

export const python: Language = ([call], system) => {
  const path = call.env("PATH");
  const program = !system.hasProgram("python3", path) && system.hasProgram("python", path)
    ? "python"
    : "python3";
  const body = withPlainSpaces(call.body, STRINGS);
  let script = onItsLines(call, body, QUIET);
  if (call.line === 1 || body.includes("__future__")) {
    // No statement may stand before this body, so it is compiled on its own.
    const [code, name] = [onItsLines(call, body).text, call.span.source.name].map((text) =>
      JSON.stringify(text)
    );
    script = { ...script, name: "start", text: `${QUIET}; exec(compile(${code}, ${name}, "exec"))\n` };
  }
  return { argv: [program, ...call.words, { script: script.name }, ...call.args], scripts: [script] };
};

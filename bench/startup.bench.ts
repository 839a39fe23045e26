// `oddhour --help` beside bare Node.
import { execFileSync } from "node:child_process";
import { CLI } from "../test/support/process.ts";
import { checkBar, medianOf, secondsOf } from "./report.ts";

async function millisecondsOf(...args: string[]): Promise<number> {
  return Math.round(1000 * (await medianOf(21, () => secondsOf(() => execFileSync(process.execPath, args)))));
}

const [bare, help] = [await millisecondsOf("--eval", ""), await millisecondsOf(CLI, "--help")];
console.table({ node: { ms: bare }, "oddhour --help": { ms: help } });
checkBar("ms", help, { atMost: 2 * bare + 100 });

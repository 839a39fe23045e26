import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const CLI: string = fileURLToPath(new URL("../../dist/cli.js", import.meta.url));

const children = new Set<ChildProcess>();
const folders: string[] = [];

/** Ends every process and removes every folder that this module has made. */
export function cleanUp(): void {
  for (const child of children) child.kill("SIGKILL");
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}
process.on("exit", cleanUp);

export function temporaryFolder(): string {
  folders.push(mkdtempSync(join(tmpdir(), "oddhour-")));
  return folders.at(-1)!;
}

export async function freePort(): Promise<number> {
  const server = createServer();
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Polls until `check` gives something truthy, and returns that. */
export async function until<T>(what: string, check: () => T | Promise<T>, timeout = 50_000): Promise<NonNullable<T>> {
  const deadline = Date.now() + timeout;
  for (;;) {
    const result = await check();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}.`);
    await delay(50);
  }
}

export interface ProcessOptions {
  env?: Record<string, string>;
  cwd?: string;
}

export interface RunningProcess {
  pid: number;
  /** Standard output and standard error so far. */
  output(): string;
  /** The first loopback URL that the process prints, which is where it listens. */
  url(): Promise<string>;
  /** Resolves to the exit code, or null if a signal ended the process. */
  exited: Promise<number | null>;
  stop(signal?: NodeJS.Signals): Promise<number | null>;
}

export function startNode(args: string[], { env, cwd }: ProcessOptions = {}): RunningProcess {
  const child = spawn(process.execPath, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  children.add(child);
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding("utf8").on("data", (text) => (output += text));
  const exited = new Promise<number | null>((resolve) => child.on("close", resolve)).finally(() =>
    children.delete(child),
  );
  return {
    pid: child.pid!,
    output: () => output,
    url: () =>
      until("the process to listen", () => {
        const url = /http:\/\/(?:127\.0\.0\.1|0\.0\.0\.0):\d+(?=\D)/.exec(output)?.[0];
        if (!url && !children.has(child)) throw new Error(`The process ended before it listened:\n${output}`);
        return url?.replace("0.0.0.0", "127.0.0.1");
      }),
    exited,
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return exited;
    },
  };
}

/** The value of a Prometheus metric, summed over the lines that start with `name`. */
export async function readMetric(url: string, name: string, headers: Record<string, string> = {}): Promise<number> {
  const lines = (await (await fetch(`${url}/metrics`, { headers })).text()).split("\n");
  return lines.filter((line) => line.startsWith(name)).reduce((sum, line) => sum + Number(line.split(" ").at(-1)), 0);
}

export function startOddhour(args: string[], options?: ProcessOptions): RunningProcess {
  return startNode([CLI, ...args], options);
}

export function runOddhour(
  args: string[],
  { env, cwd, input }: ProcessOptions & { input?: string | Uint8Array } = {},
): { status: number | null; stdout: string; stderr: string } {
  const options = { cwd, input, env: { ...process.env, ...env }, encoding: "utf8", maxBuffer: 2 ** 30 } as const;
  return spawnSync(process.execPath, [CLI, ...args], options);
}

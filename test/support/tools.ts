import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "oddhour");

/** A folder outside the checkout that `install` fills once for each `recipe`, so only the first run pays. */
export function cachedTool(name: string, recipe: unknown, install: (folder: string) => void): string {
  const folder = join(
    CACHE,
    `${name}-${createHash("sha256").update(JSON.stringify(recipe)).digest("hex").slice(0, 12)}`,
  );
  const finished = join(folder, ".installed");
  if (!existsSync(finished)) {
    console.error(`Installing ${name} into ${folder}`);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    install(folder);
    writeFileSync(finished, "");
  }
  return folder;
}

/** Runs an installer with its output on standard error. A missing program fails; nothing is skipped. */
export function runInstaller(program: string, args: string[], cwd?: string): void {
  try {
    execFileSync(program, args, { cwd, stdio: ["ignore", 2, 2] });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENOENT") throw error;
    throw new Error(`This needs ${program} on the PATH. Install it and run again.`);
  }
}

/** The interpreter of a cached virtual environment. Each list holds the arguments of one `pip install`. */
export function pythonWith(name: string, ...installs: string[][]): string {
  const python = (folder: string): string => join(folder, "bin", "python");
  return python(
    cachedTool(name, installs, (folder) => {
      runInstaller("python3", ["-m", "venv", folder]);
      for (const args of installs) {
        runInstaller(python(folder), ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", ...args]);
      }
    }),
  );
}

import { readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { type BuildOptions, build } from "esbuild";

export const ROOT: string = fileURLToPath(new URL("..", import.meta.url));

/** Source files that are loaded by name at run time, such as `detect.worker.ts`, keyed by that name. */
function entriesNamed(pattern: RegExp): Record<string, string> {
  const paths = readdirSync(join(ROOT, "runtime"), { recursive: true, encoding: "utf8" });
  return Object.fromEntries(
    paths.filter((path) => pattern.test(path)).map((path) => [basename(path).replace(/\.\w+$/, ""), `runtime/${path}`]),
  );
}

/**
 * Writes the command, its worker threads and the dashboard's assets into one flat folder, where `builtFile` finds them.
 * Code is split at each dynamic import, so a command loads only the libraries it uses.
 */
export async function bundle(
  outdir: string,
  { entryPoints, ...nodeOptions }: BuildOptions & { entryPoints?: Record<string, string> },
): Promise<void> {
  const common: BuildOptions = { absWorkingDir: ROOT, outdir, bundle: true, logLevel: "warning" };
  await Promise.all([
    build({
      ...common,
      entryPoints: { cli: "runtime/cli/main.ts", ...entriesNamed(/\.worker\.ts$/), ...entryPoints },
      platform: "node",
      target: "node20.19",
      format: "esm",
      splitting: true,
      ...nodeOptions,
    }),
    build({
      ...common,
      entryPoints: entriesNamed(/\.browser\.(tsx?|css)$/),
      tsconfig: "tsconfig.browser.json",
      target: "es2022",
      minify: true,
    }),
  ]);
}

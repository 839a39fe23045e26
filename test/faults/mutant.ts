import { readFileSync } from "node:fs";
import { join } from "node:path";
import { bundle, ROOT } from "../../scripts/bundle.ts";

/**
 * Builds the command with one safeguard cut out of its source, so that the product needs no switch for it.
 *
 * @returns The path of its entry point.
 */
export async function buildMutant(name: string, file: string, safeguard: string, replacement: string): Promise<string> {
  const source = readFileSync(join(ROOT, file), "utf8");
  if (!source.includes(safeguard)) throw new Error(`${file} no longer holds ${safeguard}`);
  const folder = join(ROOT, "build", "mutants", name, "dist");
  await bundle(folder, {
    packages: "external",
    plugins: [
      {
        name,
        setup: (build) =>
          build.onLoad({ filter: /\.ts$/ }, ({ path }) =>
            path === join(ROOT, file) ? { contents: source.replace(safeguard, replacement), loader: "ts" } : undefined,
          ),
      },
    ],
  });
  return join(folder, "cli.js");
}

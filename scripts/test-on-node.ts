// Runs the quick suite on another version of Node, which comes from npm.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { cachedTool, runInstaller } from "../test/support/tools.ts";
import { ROOT } from "./bundle.ts";

const [version] = process.argv.slice(2);
const manifest = { private: true, dependencies: { node: version }, allowScripts: { node: true } };
const folder = cachedTool("node", manifest, (project) => {
  writeFileSync(join(project, "package.json"), JSON.stringify(manifest));
  runInstaller("npm", ["install", "--prefix", project, "--no-audit", "--no-fund", "--ignore-scripts=false"], project);
});
const bin = join(folder, "node_modules/node/bin");
const env = { ...process.env, PATH: `${bin}${delimiter}${process.env.PATH}` };

for (const args of [["--version"], ["node_modules/vitest/vitest.mjs", "run", "--project", "quick"]]) {
  if (spawnSync(join(bin, "node"), args, { cwd: ROOT, env, stdio: "inherit" }).status !== 0) process.exit(1);
}

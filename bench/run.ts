import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";

const SUFFIX = ".bench.ts";
const folder = new URL(".", import.meta.url);
const available = readdirSync(folder)
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length));

const [chosen, ...args] = process.argv.slice(2);
if (chosen !== undefined && !available.includes(chosen)) {
  console.error(`No benchmark is called "${chosen}". Choose from: ${available.join(", ")}.`);
  process.exit(2);
}

console.log(`Node ${process.versions.node} on ${cpus().length} cores of ${cpus()[0]?.model}`);
for (const name of chosen === undefined ? available : [chosen]) {
  console.log(`\n## ${name}\n`);
  const file = fileURLToPath(new URL(name + SUFFIX, folder));
  const { status } = spawnSync(process.execPath, ["--import", "tsx", "--max-old-space-size=6000", file, ...args], {
    stdio: "inherit",
  });
  if (status !== 0) process.exitCode = 1;
}

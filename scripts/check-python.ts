import { spawnSync } from "node:child_process";
import { sparkPython } from "../test/support/spark-tools.ts";
import { pythonWith } from "../test/support/tools.ts";
import { ROOT } from "./bundle.ts";

const CHECKS: Partial<Record<string, () => string[][]>> = {
  lint: () => [
    ["ruff", "check"],
    ["ruff", "format", "--diff"],
  ],
  format: () => [
    ["ruff", "format"],
    ["ruff", "check", "--fix"],
  ],
  // PySpark's and Delta's types come from the environment that the Spark suite runs in.
  types: () => [["mypy", "--python-executable", sparkPython()]],
};

const commands = CHECKS[process.argv[2] ?? ""]?.();
if (!commands) {
  console.error(`Give one of: ${Object.keys(CHECKS).join(", ")}.`);
  process.exit(2);
}

const python = pythonWith("python-checks", ["ruff==0.17.8", "mypy==2.5.0"]);
for (const command of commands) {
  if (spawnSync(python, ["-m", ...command], { cwd: ROOT, stdio: "inherit" }).status !== 0) process.exitCode = 1;
}

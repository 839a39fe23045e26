import { relative } from "node:path";
import { fileURLToPath } from "node:url";

/**
 * The path of a file that this package ships. Both this source and its bundle sit one folder below the package's root.
 * The path is relative to the running program, so that deploying from another machine changes nothing in the state.
 */
export function packageFile(path: string): string {
  return relative(process.cwd(), fileURLToPath(new URL(`../${path}`, import.meta.url))).replaceAll("\\", "/");
}

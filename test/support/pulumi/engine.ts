import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { cachedTool, runInstaller } from "../tools.ts";

const VERSION = "v3.277.0";
const COMMAND = "github.com/pulumi/pulumi/pkg/v3/cmd/pulumi";

export interface Engine {
  /** The folder that holds `pulumi`; undefined if it is on the PATH. */
  folder: string | undefined;
  /** An installed Pulumi brings its Node language host. That can't be built through Go's module proxy. */
  hasLanguageHost: boolean;
}

/** The installed Pulumi if there is one, and otherwise one built from source with Go. */
export function findEngine(): Engine {
  const installed = spawnSync("pulumi", ["version"], { env: { ...process.env, PULUMI_SKIP_UPDATE_CHECK: "true" } });
  if (installed.status === 0) return { folder: undefined, hasLanguageHost: true };
  const folder = cachedTool("pulumi", VERSION, (folder) => {
    const stamp = `-X github.com/pulumi/pulumi/sdk/v3/go/common/version.Version=${VERSION}`;
    runInstaller("go", ["mod", "init", "pulumi-engine"], folder);
    runInstaller("go", ["get", "-tool", `${COMMAND}@${VERSION}`], folder);
    runInstaller("go", ["build", "-ldflags", stamp, "-o", join(folder, "pulumi"), COMMAND], folder);
  });
  return { folder, hasLanguageHost: false };
}

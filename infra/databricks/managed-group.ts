import { Command } from "@pulumi/command/local/index.js";
import type * as pulumi from "@pulumi/pulumi";

/** Kept in the state and run by Node, so it needs neither this program nor a particular shell. */
const DELETE_IF_LEFT = `
const { execSync } = require("node:child_process");
const group = "--name " + process.env.MANAGED_GROUP + " --subscription " + process.env.SUBSCRIPTION;
const az = (command) => execSync("az group " + command + " " + group, { stdio: ["ignore", "pipe", "inherit"] });
try {
  if (String(az("exists --output json")).trim() === "true") az("delete --yes");
} catch {
  console.error("Could not delete the group that Databricks left. Sign in with az login, and run this again.");
  process.exit(1);
}`;

/**
 * Deletes a workspace's managed resource group once the workspace, which must depend on this, has gone.
 *
 * Azure keeps that group's storage account, and bills for it, unless the workspace is deleted with `forceDeletion`,
 * which the provider can't send. A delete hook could, but then `pulumi destroy` would only work with `--run-program`.
 * While the workspace lives, its deny assignment keeps the group from being deleted.
 */
export function deleteGroupAfterwards(
  name: string,
  group: { name: pulumi.Input<string>; subscriptionId: pulumi.Input<string> },
  options: pulumi.CustomResourceOptions,
): pulumi.Resource {
  return new Command(
    `${name}-managed-group`,
    {
      interpreter: ["node", "--input-type=commonjs", "--eval"],
      delete: DELETE_IF_LEFT,
      environment: { MANAGED_GROUP: group.name, SUBSCRIPTION: group.subscriptionId },
    },
    options,
  );
}

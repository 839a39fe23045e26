import * as pulumi from "@pulumi/pulumi";
import { RandomPassword } from "@pulumi/random";

/** A random secret that is safe in any header, and that stays the same until `version` changes. */
export function generateToken(name: string, version: number, parent: pulumi.Resource): pulumi.Output<string> {
  const shape = { length: 40, special: false, keepers: { version: String(version) } };
  return pulumi.secret(new RandomPassword(name, shape, { parent }).result);
}

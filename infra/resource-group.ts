import { ResourceGroup } from "@pulumi/azure-native/resources/index.js";
import * as pulumi from "@pulumi/pulumi";
import { RandomId } from "@pulumi/random";
import type { Settings } from "./config/settings.ts";
import { legalName } from "./names.ts";
import type { Placement } from "./placement.ts";
import { unchanged } from "./unchanged.ts";

/** Leaves room, within Azure's 90, for the random suffix and for the name of Databricks' group beside it. */
const MAX_READABLE_PART = 50;

/** The pipeline's group, named like `oddhour-dev-1a2b3c4d`. */
export function createResourceGroup(
  name: string,
  { location, tags: ownTags, protect }: Settings,
  parent: pulumi.Resource,
): { id: pulumi.Output<string>; placement: Placement } {
  const tags = { "pulumi-project": pulumi.getProject(), "pulumi-stack": pulumi.getStack(), ...ownTags };
  const suffix = new RandomId(`${name}-suffix`, { byteLength: 4 }, { parent });
  const readable = legalName(`${name}-${pulumi.getStack()}`, MAX_READABLE_PART);
  const group = new ResourceGroup(
    name,
    { resourceGroupName: pulumi.interpolate`${readable}-${suffix.hex}`, location, tags },
    // The name is ignored too, or renaming the stack would replace everything in it.
    { parent, protect, ignoreChanges: ["resourceGroupName", "location"] },
  );
  return {
    id: group.id,
    placement: {
      resourceGroupName: group.name,
      location: unchanged("location", location, group.location, group),
      tags,
    },
  };
}

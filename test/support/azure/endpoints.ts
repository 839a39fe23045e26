import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { text } from "node:stream/consumers";
import { parseArgs } from "node:util";
import type { Cloud } from "./cloud.ts";
import { demand, groupId, SUBSCRIPTION } from "./kind.ts";

/** A registry's `/oauth2/exchange`. */
export function exchangeToken(form: URLSearchParams, cloud: Cloud): string {
  const server = form.get("service") ?? "";
  demand(
    cloud.all("Registry").some(({ outputs }) => outputs.loginServer === server),
    `No registry is at ${server}.`,
  );
  demand(form.get("grant_type") === "access_token" && form.get("access_token") === cloud.secret("deployer"), "DENIED");
  return JSON.stringify({ refresh_token: cloud.secret(server) });
}

/** The Azure CLI's `group exists` and `group delete`. */
async function runAz(args: string[], cloud: Cloud): Promise<string> {
  const value = { type: "string" } as const;
  const options = { name: value, subscription: value, output: value, yes: { type: "boolean" } } as const;
  const { positionals, values } = parseArgs({ args, options, allowPositionals: true });
  demand(values.subscription === SUBSCRIPTION, `Subscription '${values.subscription}' not found.`);
  const id = groupId({ resourceGroupName: values.name });
  if (positionals.join(" ") === "group exists") return String(cloud.resources.has(id));
  demand(positionals.join(" ") === "group delete" && values.yes, `The stand-in knows no az ${args.join(" ")}.`);
  const isManaged = cloud.all("databricks:Workspace").some(({ inputs }) => inputs.managedResourceGroupId === id);
  demand(!isManaged, "DenyAssignmentAuthorizationFailed: the group belongs to a workspace.");
  await cloud.delete(id);
  return "";
}

/** Serves, on loopback, what a deployment reaches without a provider. */
export async function serveEndpoints(cloud: Cloud): Promise<Server> {
  const server = createServer(async (request, response) => {
    try {
      const body = await text(request);
      if (request.url === "/az") return response.end(await runAz(JSON.parse(body), cloud));
      demand(request.url === "/oauth2/exchange", `Nothing is at ${request.url}.`);
      return response.end(exchangeToken(new URLSearchParams(body), cloud));
    } catch (error) {
      return response.writeHead(401).end((error as Error).message);
    }
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  return server;
}

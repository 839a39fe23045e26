import { getClientToken } from "@pulumi/azure-native/authorization/index.js";
import type { types } from "@pulumi/docker-build";
import * as pulumi from "@pulumi/pulumi";
import { refusal } from "../refusal.ts";

/** The user name that goes with a token. */
const TOKEN_USER = "00000000-0000-0000-0000-000000000000";
const TIMEOUT_MS = 60_000;

/**
 * Signs in to a registry as whoever runs Pulumi, the way `az acr login` does, so that it needs no admin user.
 * The token lasts three hours. A new one is no change to the image, because the provider ignores passwords in a diff.
 */
export function registryLogin(server: pulumi.Output<string>, parent: pulumi.Resource): types.input.RegistryArgs {
  const password = server.apply((host) => (pulumi.runtime.isDryRun() ? "preview" : fetchToken(host, parent)));
  return { address: server, username: TOKEN_USER, password: pulumi.secret(password) };
}

async function fetchToken(host: string, parent: pulumi.Resource): Promise<string> {
  const { token } = await getClientToken({}, { parent });
  const refuse = (cause: string, fix: string): never => {
    throw refusal(`Can't sign in to ${host} to push the image (${cause}). ${fix}`, parent);
  };
  const response = await fetch(`https://${host}/oauth2/exchange`, {
    method: "POST",
    body: new URLSearchParams({ grant_type: "access_token", service: host, access_token: token }),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((error: Error & { cause?: Error }) =>
    refuse((error.cause ?? error).message, "A new registry can take a minute to answer; run pulumi up again."),
  );
  if (!response.ok) refuse(`HTTP ${response.status}`, "The deployer needs the role Contributor or AcrPush on it.");
  return ((await response.json()) as { refresh_token: string }).refresh_token;
}

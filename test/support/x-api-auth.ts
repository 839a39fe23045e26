import { createHmac } from "node:crypto";

export const X_BEARER = { ODDHOUR_X_BEARER_TOKEN: "stand-in-bearer-token" };

export const X_FOUR_KEYS = {
  ODDHOUR_X_CONSUMER_KEY: "stand-in-consumer-key",
  ODDHOUR_X_CONSUMER_SECRET: "stand-in-consumer-secret",
  ODDHOUR_X_ACCESS_TOKEN: "stand-in-access-token",
  ODDHOUR_X_ACCESS_TOKEN_SECRET: "stand-in-access-token-secret",
};

const encode = (text: string) =>
  encodeURIComponent(text).replace(/[!'()*]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`);

/** Who a GET request is from: the app by its bearer token, or a user by an OAuth 1.0a signature (RFC 5849). */
export function authenticate(url: URL, authorization = ""): "app" | "user" | undefined {
  if (authorization === `Bearer ${X_BEARER.ODDHOUR_X_BEARER_TOKEN}`) return "app";
  const pairs = [...authorization.matchAll(/(oauth_\w+)="([^"]*)"/g)].map(([, name, value]) => [
    name!,
    decodeURIComponent(value!),
  ]);
  const { oauth_signature: signature, ...oauth } = Object.fromEntries(pairs) as Record<string, string>;
  const parameters = [...url.searchParams, ...Object.entries(oauth)].map((pair) => pair.map(encode).join("=")).sort();
  const signed = ["GET", url.origin + url.pathname, parameters.join("&")].map(encode).join("&");
  const key = `${X_FOUR_KEYS.ODDHOUR_X_CONSUMER_SECRET}&${X_FOUR_KEYS.ODDHOUR_X_ACCESS_TOKEN_SECRET}`;
  const isValid =
    oauth.oauth_consumer_key === X_FOUR_KEYS.ODDHOUR_X_CONSUMER_KEY &&
    oauth.oauth_token === X_FOUR_KEYS.ODDHOUR_X_ACCESS_TOKEN &&
    signature === createHmac("sha1", key).update(signed).digest("base64");
  return isValid ? "user" : undefined;
}

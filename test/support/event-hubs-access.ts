import { createHmac, randomBytes } from "node:crypto";

export type Right = "send" | "listen";

/** Shared access policies as Event Hubs has them: a key for each right, proved by a signed token that expires. */
export class AccessPolicies {
  readonly keys: Record<Right, string> = {
    send: randomBytes(32).toString("base64"),
    listen: randomBytes(32).toString("base64"),
  };

  /** The right that a token proves, if any. */
  rightOf(token: unknown): Right | undefined {
    const pairs = String(token).replace("SharedAccessSignature ", "").split("&");
    const { sr, sig, se, skn } = Object.fromEntries(pairs.map((pair) => pair.split("=")));
    if ((skn !== "send" && skn !== "listen") || Number(se) * 1000 < Date.now()) return undefined;
    const expected = createHmac("sha256", this.keys[skn as Right])
      .update(`${sr}\n${se}`)
      .digest("base64");
    return decodeURIComponent(sig) === expected ? skn : undefined;
  }
}

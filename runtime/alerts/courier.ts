import { Agent } from "undici";
import { pause } from "../app/lifetime.ts";
import type { AlertTarget } from "../settings/alert-target.ts";
import { SECOND } from "../settings/duration.ts";
import type { Variables } from "../settings/environment.ts";
import type { Monitor } from "../settings/monitor.ts";
import { type Message, type TestNotice, toMessage } from "./message.ts";
import type { Notice } from "./notice.ts";
import { DeliveryError, postOnce } from "./post.ts";
import { readSigningKey, readTargetUrl } from "./secrets.ts";
import { slackBody } from "./slack.ts";
import { teamsBody } from "./teams.ts";
import { signatureHeaders, webhookBody } from "./webhook.ts";

export { DeliveryError };

export interface CourierOptions {
  monitors: readonly Monitor[];
  /** The environment, which holds the targets' secrets. */
  variables: Variables;
  /** Where links lead. Without it, messages have none. */
  dashboardUrl?: string | undefined;
  /** How long a receiver may take to answer, in milliseconds. */
  timeout?: number;
}

export interface Courier {
  /**
   * Makes one attempt, after waiting for its turn under the vendor's rate limit.
   *
   * @throws DeliveryError
   */
  deliver(target: AlertTarget, notice: Notice | TestNotice, signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

interface Format {
  /** The least time between two messages to one URL. */
  spacing: number;
  body(notice: Notice | TestNotice, message: Message): object;
}

const FORMATS: Record<AlertTarget["kind"], Format> = {
  slack: { spacing: SECOND, body: (_notice, message) => slackBody(message) },
  teams: { spacing: SECOND / 4, body: (_notice, message) => teamsBody(message) },
  webhook: { spacing: 0, body: webhookBody },
};

/** Names a target without giving away its URL. */
export function describeTarget({ kind, urlSecret }: AlertTarget): string {
  return `${kind} target "${urlSecret}"`;
}

/** @throws InputError if a target's secret is missing or malformed. */
export function createCourier({ monitors, variables, dashboardUrl, timeout = 15 * SECOND }: CourierOptions): Courier {
  const secretsOf = (target: AlertTarget): { url: URL; signingKey: Buffer | undefined } => ({
    url: readTargetUrl(target.urlSecret, variables),
    signingKey: target.kind === "webhook" ? readSigningKey(target.signingSecret, variables) : undefined,
  });
  // A bad secret must stop the app now, and not surface during the first incident.
  for (const target of monitors.flatMap(({ alerts }) => alerts)) secretsOf(target);

  const dispatcher = new Agent();
  const nextTurns = new Map<string, number>();

  async function waitForTurn({ href }: URL, spacing: number, signal: AbortSignal): Promise<void> {
    const now = performance.now();
    const turn = Math.max(now, nextTurns.get(href) ?? 0);
    nextTurns.set(href, turn + spacing);
    if (turn > now) await pause(turn - now, signal);
  }

  return {
    async deliver(target, notice, signal) {
      const { url, signingKey } = secretsOf(target);
      const format = FORMATS[target.kind];
      const timezone = monitors.find(({ name }) => name === notice.monitor)?.window.timezone ?? "UTC";
      const body = JSON.stringify(format.body(notice, toMessage(notice, timezone, dashboardUrl)));
      await waitForTurn(url, format.spacing, signal);
      const headers = signingKey ? signatureHeaders(notice.key, body, signingKey) : {};
      await postOnce({ receiver: `the ${describeTarget(target)}`, url, headers, body, timeout }, dispatcher, signal);
    },
    close: () => dispatcher.destroy(),
  };
}

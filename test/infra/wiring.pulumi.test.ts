import { execFile } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { ROOT } from "../../scripts/bundle.ts";
import { IMAGE_CONTEXT } from "../../scripts/image-context.ts";
import type { Properties } from "../support/azure/kind.ts";
import { findEngine } from "../support/pulumi/engine.ts";
import { type LocalApps, runAppsLocally } from "../support/pulumi/local-apps.ts";
import { Stack } from "../support/pulumi/stack.ts";

let stack: Stack;
let apps: Properties[];

beforeAll(async () => {
  stack = await Stack.create(findEngine(), "dev");
  await stack.up();
  const state = await stack.state("--show-secrets");
  const reveal = (_key: string, value: Properties): unknown => (value?.plaintext ? JSON.parse(value.plaintext) : value);
  apps = state
    .filter(({ type }) => type.endsWith(":ContainerApp"))
    .map(({ inputs }) => JSON.parse(JSON.stringify(inputs), reveal));
});
afterAll(() => stack.stop());

async function start(tamper?: Parameters<typeof runAppsLocally>[2]): Promise<LocalApps> {
  const local = await runAppsLocally(stack, apps, tamper);
  onTestFinished(async () => void (await local.stop()));
  return local;
}

function smoke({ hosts }: LocalApps, wait: string): Promise<{ passed: boolean; report: string }> {
  const env = { ...stack.environment, STAND_IN_HOSTS: JSON.stringify(hosts) };
  const args = ["--import", "tsx", join(ROOT, "scripts/smoke.ts"), "--wait", wait];
  return new Promise((resolve) =>
    execFile(process.execPath, args, { cwd: stack.folder, env }, (error, stdout, stderr) =>
      resolve({ passed: error === null, report: stdout + stderr }),
    ),
  );
}

const renaming = (from: string, to: string) => (variables: Record<string, string>) =>
  Object.fromEntries(Object.entries(variables).map(([name, value]) => [name === from ? to : name, value]));

test("the image's bundle, started as the state says, passes the smoke test and its probes", async () => {
  const local = await start();
  const { passed, report } = await smoke(local, "1m");
  expect(passed, report + local.output()).toBe(true);
  expect(report.match(/^ok /gm)).toHaveLength(6);

  const [service] = Object.entries(local.hosts).filter(([host]) => host.startsWith("oddhour-service"));
  const { anomalyDetectorKey, dashboardToken, pushToken } = await stack.outputs();
  const metrics = await fetch(`${service![1]}/metrics`, { headers: { authorization: `Bearer ${anomalyDetectorKey}` } });
  // The smoke test itself asks once. The rest came from the detector, which would otherwise judge in process.
  expect(
    Number(/v1\.0\/timeseries\/last\/detect",status="200"\} (\d+)/.exec(await metrics.text())?.[1]),
  ).toBeGreaterThan(20);
  for (const [index, url] of Object.values(local.hosts).entries()) {
    for (const { httpGet } of apps[index]!.template.containers[0].probes) {
      expect((await fetch(url + httpGet.path)).status).toBe(200);
    }
  }
  for (const secret of [anomalyDetectorKey, dashboardToken, pushToken]) {
    expect(report + local.output()).not.toContain(secret);
  }
});

test("a misspelt variable stops its app, and the smoke test names the hop", async () => {
  const local = await start(renaming("ODDHOUR_PUSH_TOKEN", "ODDHOUR_PUSH_TOKN"));
  const { passed, report } = await smoke(local, "10s");
  expect([passed, report]).toEqual([false, expect.stringContaining("FAILED  producer:")]);
  expect(local.output()).toContain("Did you mean ODDHOUR_PUSH_TOKEN?");
});

test("every variable that the stack sets is one that the image's code reads", () => {
  const folder = join(IMAGE_CONTEXT, "dist");
  const code = readdirSync(folder)
    .map((file) => readFileSync(join(folder, file), "utf8"))
    .join();
  const names = apps.flatMap(({ template }) => template.containers[0].env.map(({ name }: Properties) => name));
  expect(names.filter((name) => !code.includes(`${name}:`))).toEqual(Array(3).fill("SECRETS_DIGEST"));
  expect(code).not.toContain("@pulumi/pulumi/runtime");
});

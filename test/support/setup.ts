import fc from "fast-check";
import { afterAll } from "vitest";
import { cleanUp } from "./process.ts";

afterAll(cleanUp);

fc.configureGlobal({ seed: 20190424 });

// A developer's own tokens and endpoints must never steer a test to a real service.
for (const name of Object.keys(process.env)) {
  if (name.startsWith("ODDHOUR_")) delete process.env[name];
}

import type { z } from "zod";

/** More than the settings' depth. Each round can uncover a value that a mistyped one hid. */
const MAX_ROUNDS = 8;

/**
 * Gives config values, in place, the types that the schema asks for.
 *
 * Pulumi hands over every top-level value as text. Below that, `pulumi config set --path` makes a number of `2024`
 * even where it is a search word, and text of `0.25`. Anything else is left for the schema to refuse.
 */
export function retype(schema: z.ZodType, values: object): void {
  for (let round = 0; round < MAX_ROUNDS; round++) {
    let hasChanged = false;
    for (const issue of schema.safeParse(values).error?.issues ?? []) {
      const key = issue.path.at(-1);
      if (issue.code !== "invalid_type" || key === undefined) continue;
      const holder = issue.path.slice(0, -1).reduce((outer, step) => Reflect.get(Object(outer), step), values);
      const converted = convert(Reflect.get(Object(holder), key), issue.expected);
      if (converted !== undefined && Reflect.set(Object(holder), key, converted)) hasChanged = true;
    }
    if (!hasChanged) return;
  }
}

function convert(value: unknown, expected: string): string | number | boolean | undefined {
  if (expected === "string") return ["number", "boolean"].includes(typeof value) ? String(value) : undefined;
  if (typeof value !== "string") return undefined;
  if (expected === "boolean") return /^(true|false)$/i.test(value) ? value.toLowerCase() === "true" : undefined;
  return expected === "number" && /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(value) ? Number(value) : undefined;
}

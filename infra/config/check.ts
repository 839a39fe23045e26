import { RunError } from "@pulumi/pulumi";
import type { z } from "zod";
import { InputError, parseSettings } from "../../runtime/settings/parse.ts";

/** Fills in the defaults, or fails the program. Pulumi shows a RunError without a stack trace. */
export function checkSettings<Schema extends z.ZodType>(schema: Schema, given: unknown): z.output<Schema> {
  try {
    return parseSettings(schema, given);
  } catch (error) {
    throw error instanceof InputError ? new RunError(error.message) : error;
  }
}

/** Fails the program if there are any problems. */
export function refuse(problems: string[]): void {
  if (problems.length > 0) throw new RunError(problems.join("\n"));
}

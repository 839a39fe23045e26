import { DAY, MINUTE } from "../../settings/duration.ts";
import { medianOfFew } from "./recent.ts";
import type { Recordable, Tape } from "./tape.ts";

const SLOT = 15 * MINUTE;
const SLOTS_PER_DAY = DAY / SLOT;
const DAYS = { kept: 21, forDaily: 7, forNearest: 14 };
const MAX_SLOTS = DAYS.kept * SLOTS_PER_DAY + 1;

/** Three weeks of a series by the local clock: a mean for each quarter of an hour that had a point. */
export class Diary implements Recordable {
  /** The usual value at this time of day, and at this time of the week; undefined until there is one. */
  daily: number | undefined;
  weekly: number | undefined;
  /** Oldest first. */
  #means = new Map<number, number>();
  #slot = 0;
  #pointsInSlot = 0;
  /** What earlier days had at about this time. */
  #precedents: number[] = [];

  /** @param clockTime What the local clock shows, in milliseconds since 1970. */
  turnTo(clockTime: number): void {
    const slot = Math.floor(clockTime / SLOT);
    if (slot === this.#slot) return;
    this.#slot = slot;
    this.#pointsInSlot = 0;
    for (const oldest of this.#means.keys()) {
      if (oldest >= slot - DAYS.kept * SLOTS_PER_DAY && this.#means.size < MAX_SLOTS) break;
      this.#means.delete(oldest);
    }
    this.#lookBack();
  }

  /** How far a value is from the nearest that any recent day had at about this time. */
  strangenessOf(value: number): number {
    if (this.#precedents.length < 2) return 0;
    let nearest = Number.POSITIVE_INFINITY;
    for (const precedent of this.#precedents) nearest = Math.min(nearest, Math.abs(value - precedent));
    return nearest;
  }

  add(value: number): void {
    const mean = this.#pointsInSlot++ === 0 ? value : this.#means.get(this.#slot)!;
    this.#means.set(this.#slot, mean + (value - mean) / this.#pointsInSlot);
  }

  /** Adds an amount to everything before a clock time. */
  move(before: number, amount: number): void {
    for (const [slot, mean] of this.#means) if (slot < Math.floor(before / SLOT)) this.#means.set(slot, mean + amount);
    this.#lookBack();
  }

  record(tape: Tape): void {
    this.#slot = tape.number(this.#slot);
    this.#pointsInSlot = tape.number(this.#pointsInSlot);
    const current = [...this.#means.values()];
    const means = tape.list(current, MAX_SLOTS);
    const runs = tape.list(toRuns(this.#means.keys()), 2 * MAX_SLOTS);
    if (means === current) return;
    const slots = fromRuns(runs, means.length);
    this.#means = new Map(slots.map((slot, i) => [slot, means[i]!]));
    this.#lookBack();
  }

  #lookBack(): void {
    const days: number[] = [];
    const weeks: number[] = [];
    this.#precedents = [];
    for (let back = 1; back <= DAYS.kept; back += back < DAYS.forNearest ? 1 : 7) {
      const slot = this.#slot - back * SLOTS_PER_DAY;
      const mean = this.#means.get(slot);
      if (mean !== undefined && back <= DAYS.forDaily) days.push(mean);
      if (mean !== undefined && back % 7 === 0) weeks.push(mean);
      if (back > DAYS.forNearest) continue;
      for (let near = slot - 1; near <= slot + 1; near++) {
        const precedent = near === slot ? mean : this.#means.get(near);
        if (precedent !== undefined) this.#precedents.push(precedent);
      }
    }
    // With fewer than three, yesterday's spike would be expected again.
    this.daily = days.length >= 3 ? medianOfFew(days) : undefined;
    // Until three weeks can outvote an odd one, the daily value has a vote.
    if (weeks.length > 0 && weeks.length < 3 && this.daily !== undefined) weeks.push(this.daily);
    this.weekly = weeks.length > 0 ? medianOfFew(weeks) : this.daily;
  }
}

/** Pairs of a step between slots and how often it repeats. An unbroken series needs two pairs. */
function toRuns(slots: Iterable<number>): number[] {
  const runs: number[] = [];
  let previous = 0;
  for (const slot of slots) {
    if (runs.at(-2) === slot - previous) runs[runs.length - 1]!++;
    else runs.push(slot - previous, 1);
    previous = slot;
  }
  return runs;
}

function fromRuns(runs: readonly number[], length: number): number[] {
  const slots: number[] = [];
  for (let pair = 0; pair < runs.length; pair += 2) {
    for (let i = 0; i < runs[pair + 1]! && slots.length < length; i++) slots.push((slots.at(-1) ?? 0) + runs[pair]!);
  }
  return slots;
}

/** Seeded draws for synthetic data. */
export interface Random {
  /** From 0 up to 1. */
  uniform(): number;
  /** From `low` to `high`, both included. */
  integer(low: number, high: number): number;
  chance(probability: number): boolean;
  pick<T>(choices: readonly T[]): T;
  /** With mean 0 and standard deviation 1. */
  normal(): number;
  poisson(mean: number): number;
}

export function seededRandom(seed: number): Random {
  let counter = Math.imul(seed, 0x2c1b3c6d);
  // A Weyl sequence through MurmurHash3's finaliser, so that neighbouring seeds give unrelated streams.
  function uniform(): number {
    counter = (counter + 0x9e3779b9) | 0;
    let bits = Math.imul(counter ^ (counter >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }
  const integer = (low: number, high: number): number => low + Math.floor(uniform() * (high - low + 1));
  return {
    uniform,
    integer,
    chance: (probability) => uniform() < probability,
    pick: (choices) => choices[integer(0, choices.length - 1)]!,
    normal: () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform()),
    poisson(mean) {
      let count = 0;
      const gap = (): number => -Math.log(1 - uniform());
      for (let time = gap(); time < mean; time += gap()) count++;
      return count;
    },
  };
}

const ID_EPOCH = 1_288_834_974_657;

export interface XPost {
  time: number;
  text?: string;
  lang?: string;
  /** A number, or the likes at each age in milliseconds. */
  likes?: number | ((age: number) => number);
  isRepost?: boolean;
  /** When it was edited. Each edit has an id of its own. */
  edits?: number[];
  /** X answers with the post, but with an error in place of its metrics. */
  withholdsMetrics?: boolean;
}

export interface Version {
  post: XPost;
  time: number;
  /** Oldest first; the last is this version's. */
  ids: string[];
}

function xId(time: number, sequence: number): string {
  return String((BigInt(time - ID_EPOCH) << 22n) + BigInt(sequence));
}

/** The latest version of each post that matches, newest first. */
export function searchPosts(posts: XPost[], query: string, [from, until]: [number, number], now: number): Version[] {
  const matches = compileQuery(query);
  return posts
    .flatMap((post, sequence) => {
      const times = [post.time, ...(post.edits ?? [])].filter((time) => time <= now);
      const time = times.at(-1) ?? Number.NaN;
      if (!(time >= from && time < until && matches(post))) return [];
      return { post, time, ids: times.map((each) => xId(each, sequence)) };
    })
    .sort((a, b) => Number(BigInt(b.ids.at(-1)!) - BigInt(a.ids.at(-1)!)));
}

type Test = (post: XPost) => boolean;

/** Keywords, `lang:`, `is:retweet`, negation, brackets and OR, which binds more loosely than a space. */
function compileQuery(query: string): Test {
  const tokens: string[] = query.match(/[()]|[^\s()]+/g) ?? [];

  function alternatives(): Test {
    const groups: Test[][] = [[]];
    for (let token = tokens.shift(); token !== undefined && token !== ")"; token = tokens.shift()) {
      if (token === "OR") groups.push([]);
      else groups.at(-1)!.push(token === "(" ? alternatives() : term(token));
    }
    return (post) => groups.some((group) => group.every((test) => test(post)));
  }

  function term(token: string): Test {
    if (token.startsWith("-")) return (post) => !term(token.slice(1))(post);
    if (token === "is:retweet") return ({ isRepost = false }) => isRepost;
    if (token.startsWith("lang:")) return ({ lang = "en" }) => token === `lang:${lang}`;
    if (token.includes(":")) throw new SyntaxError(`Reference to invalid operator '${token.split(":")[0]}'.`);
    return ({ text = "About #Azure" }) => text.toLowerCase().split(" ").includes(token.toLowerCase());
  }

  return alternatives();
}

import { policiesIn } from "../policy.js";
import { ambiguityOf } from "../protected.js";
import type { Config } from "../schema.js";
import type { ConfigWarning } from "../warnings.js";

export function* checkProtectedEntries(config: Config): Iterable<ConfigWarning> {
  for (const [section, policy] of policiesIn(config)) {
    for (const text of (policy.protected ?? []).map(ambiguityOf)) if (text) yield { key: `${section}.protected`, text };
  }
}

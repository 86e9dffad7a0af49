import { formatDuration } from "../../common/time.js";
import { statedPolicy } from "../policy.js";
import type { Config } from "../schema.js";
import type { ConfigWarning } from "../warnings.js";

export function* checkStepsBeforeExpiry(config: Config): Iterable<ConfigWarning> {
  const reported = new Set<string>();
  for (const array of config.arrays) {
    const { escalate, expireAfter } = statedPolicy(config.policy, array.policy);
    for (const [index, { after }] of escalate.entries()) {
      const key = `${array.policy?.escalate ? `${array.key}.` : ""}policy.escalate[${index}].after`;
      if (after < expireAfter || reported.has(key)) continue;
      reported.add(key);
      yield {
        key,
        text: `is never reached on ${array.name}, where a request expires after ${formatDuration(expireAfter)}. Shorten it, or raise \`expireAfter\`.`,
      };
    }
  }
}

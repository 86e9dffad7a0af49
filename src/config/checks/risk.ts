import { code, formatList } from "../../common/text.js";
import { policiesIn, statedPolicy } from "../policy.js";
import type { Config } from "../schema.js";
import type { ConfigWarning } from "../warnings.js";

/** Warns when high risk is easier to pass than low risk. `policyFor` applies the stricter rule meanwhile. */
export function* checkHighAgainstLow(config: Config): Iterable<ConfigWarning> {
  for (const [section, own] of policiesIn(config)) {
    const { low, high } = statedPolicy(config.policy, own).approvals;
    const isHighGiven = (own.approvals?.high ?? config.policy.approvals?.high) !== undefined;
    if (own.approvals && isHighGiven && high < low) {
      yield {
        key: `${section}.approvals`,
        text: `\`high\` is ${high} and \`low\` is ${low}, so a riskier change would need fewer approvals. Set \`high\` to ${low} or more. Until then, high risk needs ${low}.`,
      };
    }
    if (own.windowFor?.includes("low") && !own.windowFor.includes("high")) {
      yield {
        key: `${section}.windowFor`,
        text: "This list has `low` without `high`, so a riskier change would need no window. Add `high`. Until then, both need a window.",
      };
    }
  }
}

/** Replacing the general list may be meant, as on a lab array, so this is only advice. */
export function* checkProtectedLost({ policy, arrays }: Config): Iterable<ConfigWarning> {
  for (const { key, name, policy: own } of arrays) {
    const kept = own?.protected?.map((entry) => entry.toLowerCase());
    if (!kept || kept.includes("*")) continue;
    const lost = (policy.protected ?? []).filter((entry) => !kept.includes(entry.toLowerCase()));
    if (lost.length === 0) continue;
    yield {
      key: `${key}.policy.protected`,
      text: `This list replaces the general one, so ${code(name)} loses the protection of ${formatList(lost.map(code), "and", lost.length)}. Copy the entries that should still apply into this list.`,
      isAdvice: true,
    };
  }
}

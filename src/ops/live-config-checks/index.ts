import { z } from "zod";
import { digestOf } from "../../common/json.js";
import { code } from "../../common/text.js";
import type { ConfigWarning } from "../../config/warnings.js";
import { key } from "../../store/keys.js";
import type { Store } from "../../store/store.js";
import type { StoredValue } from "../../store/stored-values.js";
import { checkDuplicateArrays, checkRemovedArrays } from "./arrays.js";
import type { CheckContext } from "./context.js";
import { checkProtectedMatches } from "./protected.js";

/** A check that changes nothing. If it can't get an answer it throws, and the bot retries it later. */
export type LiveCheck = (context: CheckContext) => Promise<ConfigWarning[]>;

/** Checks that need the arrays or the store, by name. Those that need only the file are in `config/checks`. */
export const LIVE_CHECKS: Readonly<Record<string, LiveCheck>> = {
  protected: checkProtectedMatches,
  "array names": checkDuplicateArrays,
  "work outstanding": checkRemovedArrays,
};

function reportedWarningsOf(check: string): StoredValue<string[]> {
  return { key: key("config-warnings"), field: check, schema: z.array(z.string()) };
}

/** Reports only the warnings that are new since the last run, so that a restart or a replica does not repeat them. */
export function tellAdminsOnce(store: Store, check: string, warnings: readonly ConfigWarning[]): Promise<void> {
  const lines = warnings.map((warning) => `• ${code(warning.key)}: ${warning.text}`);
  return store.transact(async (tx) => {
    const told = (await tx.read(reportedWarningsOf(check))) ?? [];
    const fresh = lines.filter((line) => !told.includes(digestOf(line)));
    if (fresh.length === 0 && told.length === lines.length) return;
    tx.put(reportedWarningsOf(check), lines.length > 0 ? lines.map((line) => digestOf(line)) : undefined);
    if (fresh.length === 0) return;
    const text = ["The bot has started, but its config needs correcting.", ...fresh].join("\n");
    tx.record({ type: "config_warning", text });
  });
}

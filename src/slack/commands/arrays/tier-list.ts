import type { StorageArray } from "../../../array/storage-array.js";
import { describeTier } from "../../../changes/kinds/qos/tier-values.js";
import { Fault } from "../../../common/errors.js";
import { code, formatCount, formatList } from "../../../common/text.js";
import { SECOND, within } from "../../../common/time.js";
import { readTierMembers } from "../../../use-cases/tiers/tier-members.js";
import type { TierMember } from "../../../workflow/tier-membership.js";
import { join, type Markup, md } from "../../views/markup.js";
import type { Report, Row } from "../../views/report.js";
import { updateTiersButton } from "../../views/volumes/tier-lines.js";
import { type Bot, readCommand, type SlashCommand, withArray } from "../slash-command.js";

const NAMES_SHOWN: number = 5;
const ARRAY_TIMEOUT_MS: number = 10 * SECOND;

export const tiers: SlashCommand = readCommand({
  name: "tiers",
  summary: "List the tiers, with their values and their volumes",
  examples: [""],
  fields: {},
  async report(_args, context): Promise<Report> {
    const { bot, texts } = context;
    const array = texts.array || bot.fleet.all.length === 1 ? context.array() : undefined;
    const members = array && (await membersIfReadable(bot, array));
    const volumesIn = (name: string): Markup | undefined =>
      members &&
      describeMembers(members.filter(({ membership }) => membership.name.toLowerCase() === name.toLowerCase()));
    const defined = Object.entries(bot.config.tiers).map(([name, tier]): Row => {
      const command = `qos set tier=${name}`;
      return {
        text: join([md`${code(name)}: ${describeTier(tier)}`, volumesIn(name)]),
        shortcut: array ? withArray(array, "Add volumes", command) : { label: "Add volumes", command },
      };
    });
    const whyNoVolumes = array
      ? md`I could not read the array, so each tier's volumes are not shown.`
      : md`Add \`array=\` to see each tier's volumes.`;
    const removed = new Set(members?.filter(({ isDefined }) => !isDefined).map(({ membership }) => membership.name));
    return {
      title: md`*Tiers*${array && md` on ${code(array.name)}`}`,
      rows: [
        ...defined,
        ...[...removed].map((name) => join([md`${code(name)} is no longer in the config.`, volumesIn(name)])),
      ],
      empty: "There are no tiers. An admin can add them to the config, under `tiers`.",
      note: members || defined.length === 0 ? undefined : whyNoVolumes,
      shortcuts:
        array && members?.some(({ isOutdated, heldBy }) => isOutdated && heldBy.length === 0)
          ? [updateTiersButton(array.key)]
          : [],
    };
  },
});

/** The tiers come from the config, so they are listed even while the array is down. */
function membersIfReadable(bot: Bot, array: StorageArray): Promise<TierMember[] | undefined> {
  const reading = readTierMembers(bot, array).catch((error: unknown) => {
    if (error instanceof Fault) return undefined;
    throw error;
  });
  return within(ARRAY_TIMEOUT_MS, reading);
}

function describeMembers(members: readonly TierMember[]): Markup {
  const names = (some: readonly TierMember[]): string =>
    formatList(
      some.map(({ reading }) => reading.subject.name),
      "and",
      NAMES_SHOWN,
    );
  if (members.length === 0) return md`No volume is in this tier.`;
  const outdated = members.filter(({ isOutdated }) => isOutdated);
  const held = outdated.filter(({ heldBy }) => heldBy.length > 0);
  return join([
    md`${formatCount(members.length, "volume")}: ${names(members)}`,
    outdated.length > 0 && md`⚠️ New values are due for ${names(outdated)}.`,
    held.length > 0 && md`Run \`tiers update\` once the temporary limits on ${names(held)} have ended.`,
  ]);
}

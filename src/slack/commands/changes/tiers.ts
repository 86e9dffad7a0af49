import type { StorageArray } from "../../../array/storage-array.js";
import { type Args, type Fields, required } from "../../../changes/arguments/command.js";
import { arrayField, reasonField } from "../../../changes/arguments/common-fields.js";
import { NO_QOS, volumeQos } from "../../../changes/kinds/qos/index.js";
import { describeTier } from "../../../changes/kinds/qos/tiers.js";
import { Fault } from "../../../common/errors.js";
import { code, formatCount, formatList } from "../../../common/text.js";
import { SECOND, within } from "../../../common/time.js";
import type { TierMember } from "../../../store/tiers.js";
import type { Change } from "../../../use-cases/requests/requested-change.js";
import { readTierMembers, targetsToUpdate } from "../../../use-cases/tiers/volume-tiers.js";
import { PERMANENT } from "../../../workflow/request/lifetime.js";
import { join, type Markup, md } from "../../views/markup.js";
import type { Report, Row } from "../../views/report.js";
import { updateTiersButton } from "../../views/volumes/tier-lines.js";
import { type Bot, type Invocation, readCommand, type SlashCommand, withArray } from "../slash-command.js";
import { request } from "./change.js";
import { NO_EMERGENCY } from "./emergency-field.js";
import { ticketField } from "./ticket-field.js";
import { atField } from "./timing-fields.js";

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
      shortcuts: array && members?.some(({ isOutdated }) => isOutdated) ? [updateTiersButton(array.key)] : [],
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
  return join([
    md`${formatCount(members.length, "volume")}: ${names(members)}`,
    outdated.length > 0 && md`⚠️ New values are due for ${names(outdated)}.`,
  ]);
}

const UPDATE_FIELDS = { reason: required(reasonField), ticket: ticketField, at: atField, array: arrayField } as const;

export const tiersUpdate: SlashCommand = {
  name: "tiers update",
  summary: "Request new values for the volumes that no longer fit their tiers",
  examples: ['reason="gold was raised"'],
  needs: "qos",
  fields: UPDATE_FIELDS,
  refuses: NO_EMERGENCY,
  effect: "change",
  role: "requester",
  run(args: Args<Fields>, invocation: Invocation): Promise<void> {
    const { reason, ticket, at, array } = args as Args<typeof UPDATE_FIELDS>;
    const targets: Change["targets"] = async (context) => {
      await context.array.require("qos", NO_QOS);
      return targetsToUpdate(invocation.bot, context);
    };
    return request(
      {
        kind: volumeQos,
        array,
        reason,
        ticket,
        at,
        lifetime: PERMANENT,
        command: tiersUpdate.name,
        commandName: tiersUpdate.name,
        intent: "tiers-update",
        targets,
      },
      invocation,
    );
  },
};

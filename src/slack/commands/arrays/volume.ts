import { unlessRefused } from "../../../array/errors.js";
import { listClprs } from "../../../array/resources/clprs.js";
import { hostsOf } from "../../../array/resources/hosts.js";
import { listSpm } from "../../../array/resources/spm.js";
import { hasQos, isGlobalActive, virtualIdOf } from "../../../array/resources/volumes.js";
import { positional } from "../../../changes/arguments/command.js";
import { findVolume } from "../../../changes/arguments/find-volumes.js";
import { volumeField } from "../../../changes/arguments/volume-fields.js";
import { describeSettings } from "../../../changes/describe-plan.js";
import { clprName } from "../../../changes/kinds/clpr/lookup.js";
import { qosReading, volumeQos } from "../../../changes/kinds/qos/index.js";
import { code, formatList } from "../../../common/text.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import { readVolumeLoad } from "../../../use-cases/load/current-load.js";
import { listRequests } from "../../../use-cases/reading/requests.js";
import { readVolumeTier } from "../../../use-cases/tiers/tier-members.js";
import { whyButton } from "../../views/diagnosis/buttons.js";
import { describeOrigin, describeVolumeLoad } from "../../views/diagnosis/volume-load.js";
import { capacity } from "../../views/format.js";
import { lastKnownNote, requestRow } from "../../views/lists/request-row.js";
import { join, md } from "../../views/markup.js";
import type { Report } from "../../views/report.js";
import { facts } from "../../views/report.js";
import { describeVolumeTier } from "../../views/volumes/tier-lines.js";
import { readCommand, type SlashCommand, withArray } from "../slash-command.js";
import { groupFact, groupsOf } from "./qos-groups.js";
import { limitOf } from "./spm.js";

export const volume: SlashCommand = readCommand({
  name: "volume",
  summary: "Show a volume's settings, load and recent changes",
  examples: ["batch_01"],
  fields: { volume: positional(volumeField) },
  async report(args, context): Promise<Report> {
    const array = context.array();
    const found = await findVolume(array, args.volume);
    const { ldevId, clprId, mpBladeId, namespaceId } = found;
    const { subject, settings } = qosReading(found);
    const [canQos, clprs, entries, load, { requests: recent }, group, hosts, tier] = await Promise.all([
      array.has("qos"),
      unlessRefused(() => listClprs(array)),
      unlessRefused(() => listSpm(array, { ldevId })),
      readVolumeLoad(context.bot, array, ldevId),
      listRequests(context.bot, context.person, { array, object: subject.key, count: 3 }),
      groupsOf(array, ldevId).then(groupFact),
      hostsOf(array, found),
      readVolumeTier(context.bot, array, { subject, settings }),
    ]);
    const clpr = clprs?.find((each) => each.clprId === clprId);
    const id = formatVolumeId(ldevId);
    const virtualId = virtualIdOf(found);
    const noQos = (await array.firmwareProblem()) ? "not supported by this firmware" : "not supported by this model";
    const [current] = load.loads;
    const unmeasured =
      hasQos(found) || (load.problems.length > 0 && load.history.source !== "array")
        ? "could not be measured just now"
        : `unknown, because ${load.history.source === "array" ? "the array measures only volumes that have QoS" : "the load history does not have this volume"}`;
    return {
      note: join([(current || load.history.source !== "array") && describeOrigin(load), lastKnownNote(recent)], " "),
      title: md`*Volume* ${subject.name} on ${code(array.name)}`,
      body: facts([
        ["Size", capacity(found.blockCapacity / 2)],
        [
          "Hosts",
          formatList(hosts.map(code)) || (namespaceId === undefined ? "none" : `NVMe namespace ${namespaceId}`),
        ],
        ["Global-active device", isGlobalActive(found) && "yes, so its hosts also use another array"],
        [
          "Virtual id",
          virtualId !== undefined && `${code(formatVolumeId(virtualId))} (${virtualId}), the id that hosts see`,
        ],
        ["Cache partition", clpr ? clprName(clpr) : String(clprId ?? "unknown")],
        ["MP blade", String(mpBladeId ?? "unknown")],
        ["QoS", canQos ? describeSettings(volumeQos, subject, settings) : noQos],
        [
          "Tier",
          (tier.member || (canQos && Object.keys(context.bot.config.tiers).length > 0)) && describeVolumeTier(tier),
        ],
        group,
        [
          "Host limits (SPM)",
          entries
            ? formatList(entries.map((entry) => `${code(entry.initiator)} ${limitOf(entry)}`)) || "none"
            : "not available",
        ],
        ["I/O now", current ? describeVolumeLoad(current) : unmeasured],
        ["Recent changes", recent.length > 0 ? " " : "none made through this bot"],
      ]),
      rows: recent.map(requestRow),
      shortcuts: [
        ...(current?.condition === "contention" ? [whyButton(array, ldevId)] : []),
        ...(canQos
          ? [withArray(array, "Set QoS", `qos set ${id}`), withArray(array, "Monitor", `qos monitor ${id}`)]
          : []),
        withArray(array, "Limit a host", `spm set ${id}`),
        withArray(array, "Move to a CLPR", `clpr assign volume=${id}`),
        withArray(array, "Move to a blade", `mp assign volume=${id}`),
      ],
    };
  },
});

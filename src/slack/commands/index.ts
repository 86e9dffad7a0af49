import { KINDS } from "../../changes/kinds/index.js";
import { arrays } from "./arrays.js";
import { audit } from "./audit.js";
import { auditReport } from "./audit-report.js";
import { mpList } from "./blades.js";
import { followUps, restore, slashChange } from "./change.js";
import { clprList, clprShow } from "./clprs.js";
import { edit } from "./edit.js";
import { emergencyActs } from "./emergency.js";
import { find } from "./find.js";
import { freezeCommands } from "./freeze.js";
import { help } from "./help.js";
import { monitorCommands } from "./monitor.js";
import { parityGroupCommands, refresh } from "./parity-groups.js";
import { pausedCommands } from "./paused.js";
import { qosList, qosShow } from "./qos.js";
import { qosExport } from "./qos-export.js";
import { qosGroupList, qosGroupShow } from "./qos-groups.js";
import { qosImport } from "./qos-import.js";
import { qosMeasure } from "./qos-measure.js";
import { requestActs, requests, show } from "./requests.js";
import { schedules } from "./schedules.js";
import type { SlashCommand } from "./slash-command.js";
import { spmList, spmShow } from "./spm.js";
import { status } from "./status.js";
import { tiers, tiersUpdate } from "./tiers.js";
import { qosTop } from "./top.js";
import { volume } from "./volume.js";
import { why } from "./why.js";

/** In the order that help and the command reference list them. */
export const COMMANDS: readonly SlashCommand[] = [
  why,
  ...KINDS.flatMap((kind) => kind.commands.map((command) => slashChange(kind, command))),
  qosImport,
  qosMeasure,
  tiersUpdate,
  ...followUps,
  restore,
  status,
  find,
  volume,
  qosList,
  qosShow,
  qosExport,
  qosTop,
  tiers,
  ...monitorCommands,
  qosGroupList,
  qosGroupShow,
  spmList,
  spmShow,
  clprList,
  clprShow,
  ...parityGroupCommands,
  mpList,
  arrays,
  requests,
  schedules,
  show,
  audit,
  auditReport,
  help,
  edit,
  ...requestActs,
  ...emergencyActs,
  ...pausedCommands,
  ...freezeCommands,
  refresh,
];

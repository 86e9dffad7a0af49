import { REQUEST_COMMANDS } from "../../use-cases/commands/index.js";
import { arrays } from "./arrays/arrays.js";
import { mpList } from "./arrays/blades.js";
import { clprList, clprShow } from "./arrays/clprs.js";
import { find } from "./arrays/find.js";
import { parityGroupCommands, refresh } from "./arrays/parity-groups.js";
import { qosList, qosShow } from "./arrays/qos.js";
import { qosExport } from "./arrays/qos-export.js";
import { qosGroupList, qosGroupShow } from "./arrays/qos-groups.js";
import { spmList, spmShow } from "./arrays/spm.js";
import { tiers } from "./arrays/tier-list.js";
import { volume } from "./arrays/volume.js";
import { auditReport } from "./audit/report.js";
import { audit } from "./audit/trail.js";
import { slashChange } from "./changes/change.js";
import { edit } from "./changes/edit.js";
import { slashImport } from "./changes/qos-import.js";
import { monitorCommands } from "./diagnosis/monitor.js";
import { qosTop } from "./diagnosis/top.js";
import { why } from "./diagnosis/why.js";
import { help } from "./help.js";
import { freezeCommands } from "./requests/freeze.js";
import { pausedCommands } from "./requests/paused.js";
import { emergencyActs, requestActs, requests, show } from "./requests/requests.js";
import { schedules } from "./requests/schedules.js";
import { status } from "./requests/status.js";
import type { SlashCommand } from "./slash-command.js";

/** In the order that help and the command reference list them. */
export const COMMANDS: readonly SlashCommand[] = [
  why,
  ...REQUEST_COMMANDS.map((command) => (command.name === slashImport.name ? slashImport : slashChange(command))),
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

import { IANAZone } from "luxon";
import { code, formatList } from "../common/text.js";

/** What people mean by each abbreviation, the likeliest first. */
const MEANINGS: readonly (readonly [abbreviations: string, zones: string])[] = [
  ["GMT", "Europe/London UTC"],
  ["BST", "Europe/London Asia/Dhaka"],
  ["IST", "Asia/Kolkata Europe/Dublin Asia/Jerusalem"],
  ["WET WEST", "Europe/Lisbon"],
  ["CET CEST MET MEZ MESZ", "Europe/Berlin"],
  ["EET EEST", "Europe/Athens"],
  ["MSK", "Europe/Moscow"],
  ["EST", "America/New_York America/Panama"],
  ["EDT ET", "America/New_York"],
  ["CST", "America/Chicago America/Mexico_City Asia/Shanghai"],
  ["CDT CT", "America/Chicago"],
  ["MST", "America/Denver America/Phoenix"],
  ["MDT MT", "America/Denver"],
  ["PST", "America/Los_Angeles Asia/Manila"],
  ["PDT PT", "America/Los_Angeles"],
  ["AST", "America/Halifax America/Puerto_Rico Asia/Riyadh America/Anchorage"],
  ["NST", "America/St_Johns Pacific/Auckland"],
  ["BRT", "America/Sao_Paulo"],
  ["ART", "America/Argentina/Buenos_Aires Africa/Cairo"],
  ["ECT", "America/Guayaquil Europe/Paris"],
  ["SAST", "Africa/Johannesburg"],
  ["GST", "Asia/Dubai"],
  ["SGT", "Asia/Singapore"],
  ["SST", "Asia/Singapore Pacific/Pago_Pago Pacific/Guadalcanal"],
  ["HKT", "Asia/Hong_Kong"],
  ["KST", "Asia/Seoul"],
  ["ACT", "Australia/Sydney Australia/Darwin America/Rio_Branco"],
  ["AEST AEDT", "Australia/Sydney Australia/Brisbane"],
  ["NZST NZDT", "Pacific/Auckland"],
];

/** The zones that an abbreviation may mean. A zone's full name, or UTC, gives none. */
export function zonesMeantBy(name: string): string[] {
  const upper = name.toUpperCase();
  const zones = MEANINGS.find(([abbreviations]) => abbreviations.split(" ").includes(upper))?.[1];
  if (zones) return zones.split(" ");
  if (!/^(?!UCT)[A-Z]{2}T$/.test(upper) || !IANAZone.isValidZone(name)) return [];
  return [new Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions().timeZone];
}

export function abbreviationAdvice(name: string): string | undefined {
  const zones = zonesMeantBy(name).map(code);
  if (zones.length === 0) return undefined;
  return `${code(name)} is an abbreviation, which may mean ${formatList(zones, "or")}. Write the zone's full name.`;
}

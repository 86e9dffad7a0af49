import type { Load } from "../../array/monitor.js";
import { figure } from "../../common/text.js";
import { join, type Markup, md } from "./markup.js";

export function capacity(kilobytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, kilobytes)) / 10));
  return `${figure(kilobytes / 1024 ** power)} ${["KB", "MB", "GB", "TB", "PB"][power]}`;
}

export function percent(rate: number | undefined): string {
  return rate === undefined ? "unknown" : `${rate}%`;
}

/** The parts that are there, with dots between. */
export function dotted(...parts: (Markup | string | false | undefined)[]): Markup {
  return join(parts, " · ");
}

export function loadLine(load: Load): Markup {
  const [asked, served] = [figure(load.askedMbPerSecond), figure(load.servedMbPerSecond)];
  return md`${verdictOn(load)} · ${served} of ${asked} MB/s · ${load.responseMs.toFixed(2)} ms`;
}

/** One-second figures wobble, so a few percent is not being held back. */
export function isHeldBack({ askedIops, servedIops }: Load): boolean {
  return servedIops < askedIops * 0.95;
}

export function verdictOn(load: Load): string {
  const [asked, served] = [figure(Math.round(load.askedIops)), figure(Math.round(load.servedIops))];
  return `${isHeldBack(load) ? "held back" : "not held back"}: asks for ${asked} IOPS, gets ${served}`;
}

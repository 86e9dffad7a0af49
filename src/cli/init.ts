import { existsSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { z } from "zod";
import { fingerprintAt } from "../array/http/tls.js";
import { messageOf, Refusal } from "../common/errors.js";
import { type Answers, configText, secretNamesFor } from "../config/template.js";
import { problemWithCaFile } from "../config/text-file.js";
import { arrayName, arrayUrl, channelId, fingerprint, memberId, text } from "../config/values.js";
import { askForSource } from "./init-source.js";
import { Prompter } from "./prompter.js";

type InitOptions = { config: string } & Record<string, string | undefined>;

function listOf(item: z.ZodString): z.ZodType<string[], string> {
  return z
    .string()
    .transform((typed) => typed.split(/[\s,]+/).filter(Boolean))
    .pipe(z.array(item));
}

export async function init({ config: file, ...flags }: InitOptions): Promise<void> {
  if (existsSync(file))
    throw new Refusal(
      `${file} exists, and init never overwrites a config. Edit it, or choose another path with --config.`,
    );
  const prompter = new Prompter(flags);
  const ask = <T>(flag: string, prompt: string, schema: z.ZodType<T, string>, fallback?: string): Promise<T> =>
    prompter.ask({ flag, prompt, schema, fallback });

  const url = await ask("url", "The array's address, such as https://192.0.2.100", arrayUrl);
  const answers: Answers = {
    url,
    trust: await trustFor(url, flags, prompter),
    name: await ask("name", "A short name for the array", arrayName, "prod-1"),
    user: await ask("user", "The bot's user on the array", text, "chatops"),
    mode: await ask(
      "mode",
      "How Slack reaches the bot, socket or http",
      z.string().regex(/^(socket|http)$/, "must be socket or http"),
      "socket",
    ),
    channel: await ask("channel", "The id of the channel for request cards", channelId),
    notify: await ask("notify", "Ids of channels that are notified of each change, if any", listOf(channelId), ""),
    approvers: await ask(
      "approvers",
      "Ids of the users or user groups who may approve",
      listOf(memberId).refine((ids) => ids.length > 0, "must list at least one id"),
    ),
    requesters: await ask("requesters", "Ids of others who may request, if any", listOf(memberId), ""),
    admins: await ask("admins", "Ids of the admins, if any", listOf(memberId), ""),
  };
  // Last, and with a default, so that a script that pipes only the answers above still works.
  answers.source = await askForSource(prompter, flags, answers.name);
  try {
    writeFileSync(file, configText(answers), { flag: "wx" });
  } catch (error) {
    throw new Refusal(`Can't write ${file} (${messageOf(error)}). Choose another path with --config.`);
  }
  const option = file === "vsp-chatops.yaml" ? "" : ` --config ${file}`;
  console.log(`
Wrote ${file}. Next:
  1. Create the Slack app from the output of: vsp-chatops manifest${option}
  2. Install it, and invite the bot to its channels.
  3. Set ${secretNamesFor(answers).join(", ")} in the environment.
  4. vsp-chatops doctor${option} && vsp-chatops start${option}
  5. Run it as a service, as docs/setup.md shows. Timed reverts run only while the bot does.`);
  if (!answers.source)
    console.log(`
With no source of load history, the bot measures only volumes that have QoS. Before the first incident, type
/vsp qos baseline with the hosts that matter, or add a source as docs/load-history.md shows.`);
}

async function trustFor(
  url: string,
  flags: Record<string, string | undefined>,
  prompter: Prompter,
): Promise<Answers["trust"]> {
  const flaw = flags.ca && problemWithCaFile(flags.ca);
  if (flaw) throw new Refusal(`Nothing was written: --ca: ${flaw}.`);
  if (flags.ca) return { ca: resolve(flags.ca) };
  const shown = await fingerprintAt(url).catch((error: unknown) =>
    console.log(`The array does not answer (${messageOf(error)}).`),
  );
  if (shown) console.log(`Its certificate's SHA-256 fingerprint is\n  ${shown}`);
  if (shown && !flags.fingerprint) {
    const reply = await prompter.line("Is that what the array's own console shows? (yes/no): ");
    if (/^y(es)?$/i.test(reply ?? "")) return { fingerprint: shown };
    throw new Refusal(
      "\nNothing was written. Once you have checked the fingerprint, give it as --fingerprint, or give --ca.",
    );
  }
  const pin = await prompter.ask({
    flag: "fingerprint",
    prompt: "Its certificate's SHA-256 fingerprint",
    schema: fingerprint,
  });
  if (shown && pin !== shown)
    throw new Refusal(`Nothing was written: --fingerprint is ${pin}, but the array shows a different fingerprint.`);
  return { fingerprint: pin };
}

import { formatList } from "../../../common/text.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import type { Life } from "../../../workflow/request/life.js";
import { isOver } from "../../../workflow/request/life.js";
import type { Request } from "../../../workflow/request/request.js";
import { join, type Markup, md, when } from "../markup.js";

export function lifeDisplayOf({ type, by }: Life): { icon: string; words: string } {
  const displays: Record<Life["type"], [icon: string, words: string]> = {
    in_force: ["✅", "Applied"],
    partly_in_force: ["🔶", "Partly in force"],
    covered: ["🔶", `Covered by ${formatList(by, "and", 3) || "another change"}`],
    overwritten: ["⚠️", "Overwritten outside the bot"],
    replaced: ["⏹️", "Ended"],
    ended: ["⏹️", "Ended"],
    undone: ["↩️", "Undone"],
    kept: ["♾️", "Made permanent"],
  };
  const [icon, words] = displays[type];
  return { icon, words };
}

/** What has become of an applied change that is not simply in force. It stands right under the heading. */
export function lifeLine(request: Request): Markup | undefined {
  const { life, temporary } = request;
  if (!life || life.type === "in_force") return undefined;
  const others = formatList(life.by, "and", 5);
  const time = life.at !== undefined && md` ${when(life.at)}`;
  // The note of a change's own end says more, such as the value that came back.
  const note = !temporary?.extendedBy && temporary?.revertNote;
  if (note && (life.type === "ended" || life.type === "replaced" || (isOver(life) && !others))) return md`${note}`;
  switch (life.type) {
    case "partly_in_force":
      return withAdvice(
        md`Some of these values are not on the array now, because ${others ? `of ${others}` : "they were changed since"}.`,
        request,
      );
    case "covered":
      return withAdvice(
        md`These values are not on the array now. They take effect after ${others}${temporary && ", unless this change ends first"}.`,
        request,
      );
    case "overwritten":
      return withAdvice(md`Someone has changed these values on the array since.`, request);
    case "replaced":
      return md`${others || "A later change"} replaced it${time}.`;
    case "ended":
      return md`It ended${time}${others && ` (${others})`}.`;
    case "undone":
      return md`${others || "A later request"} undid it${time}.`;
    case "kept":
      return md`${others || "A later request"} made it permanent${time}.`;
  }
}

function withAdvice(sentence: Markup, { plan }: Request): Markup {
  const [first, second] = plan.items;
  const { ldevId, id } = first?.subject.ref ?? {};
  const volume = second || typeof ldevId !== "number" ? "VOLUME" : formatVolumeId(ldevId);
  const commands: Record<string, string> = {
    qos: `qos show ${volume}`,
    "qos-group": `qos-group show ${id}`,
    spm: `spm list volume=${volume}`,
  };
  const command = commands[plan.kind];
  return join([sentence, command && md`\`${command}\` says what holds.`], " ");
}

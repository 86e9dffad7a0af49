import { messageOf } from "../../common/errors.js";

export interface Finding {
  ok: boolean;
  /** The bot can run, but probably not as meant. */
  isWarning?: boolean;
  /** The config key or the array that it is about. */
  about: string;
  /** A failure's text ends with its fix. */
  text: string;
}

/** `work` gives what it found, or throws what is wrong. */
export async function check(about: string, work: () => Promise<string>): Promise<Finding> {
  try {
    return { ok: true, about, text: await work() };
  } catch (error) {
    return { ok: false, about, text: messageOf(error).replace(`${about}: `, "") };
  }
}

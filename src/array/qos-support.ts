import { HOUR } from "../common/time.js";
import { hasStatus } from "./errors.js";

type Read<T> = (detailInfoType: "qos" | undefined) => Promise<T>;

/** Whether the firmware knows QoS. Older firmware refuses to list it, so any read of volumes tells. */
export class QosSupport {
  #isConfirmed = false;
  /** A refusal is forgotten after a while, since firmware gets upgraded. */
  #unsupportedUntil = 0;

  get isKnown(): boolean {
    return this.#isConfirmed || Date.now() < this.#unsupportedUntil;
  }

  get isConfirmed(): boolean {
    return this.#isConfirmed;
  }

  /** Reads with QoS where the firmware has it, and otherwise without. */
  async read<T>(read: Read<T>): Promise<T> {
    if (this.isKnown) return read(this.#isConfirmed ? "qos" : undefined);
    try {
      const answer = await read("qos");
      this.#isConfirmed = true;
      return answer;
    } catch (error) {
      if (!hasStatus(error, 400) || this.#isConfirmed) throw error;
      // QoS was the cause only if the same call works without it.
      const answer = await read(undefined);
      this.#unsupportedUntil = Date.now() + HOUR;
      return answer;
    }
  }
}

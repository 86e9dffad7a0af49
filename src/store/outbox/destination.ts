/** What a failed delivery means. */
export interface DeliveryFailure {
  /**
   * `wait`: nothing in the lane can be delivered now, so all of it waits, in order.
   * `retry`: the fault may be this letter's own, so others may pass it.
   * `drop`: no wait will cure it.
   */
  action: "wait" | "retry" | "drop";
  /** How long the destination has asked us to wait. */
  afterMs?: number;
}

/** A stored letter, as its destination reads it. */
export interface Delivery {
  /** Usually a request's id. Letters with one subject arrive in order, unless the earlier one still fails. */
  subject: string;
  postedAt: number;
  /** May be called again after it has succeeded, if the process dies just then. */
  deliver(): Promise<void>;
  judge(error: unknown): Promise<DeliveryFailure>;
}

/** Somewhere that letters go. */
export interface Destination {
  /** Undefined for a letter that this release can't read. */
  open(text: string): Delivery | undefined;
  /** Tells a letter that hangs from a destination that does. Never throws. */
  isUp(): Promise<boolean>;
}

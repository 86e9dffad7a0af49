/** What a failed delivery means. */
export interface DeliveryFailure {
  /**
   * `wait`: nothing in the queue can be delivered now, so all of it waits, in order.
   * `retry`: the fault may be this message's own, so others may pass it.
   * `drop`: the failure is permanent.
   */
  action: "wait" | "retry" | "drop";
  /** How long the destination has asked us to wait. */
  afterMs?: number;
}

/** A stored message, as its destination reads it. */
export interface Delivery {
  /** Usually a request's id. Messages with one subject arrive in order, unless the earlier one still fails. */
  subject: string;
  postedAt: number;
  /** May be called again after it has succeeded, if the process dies just then. */
  deliver(): Promise<void>;
  judge(error: unknown): Promise<DeliveryFailure>;
}

/** Somewhere that messages go. */
export interface Destination {
  /** If true, a message never passes an earlier one with the same subject, however long that one fails. */
  keepsOrder?: boolean;
  /** Whether this process can deliver that queue. If left out, it can deliver them all. */
  takes?(queueName: string): boolean;
  /** Undefined for a message that this release can't read. */
  open(text: string): Delivery | undefined;
  /** Used to tell whether one message hangs or the whole destination does. Never throws. */
  isUp(): Promise<boolean>;
}

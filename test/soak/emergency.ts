import PQueue from "p-queue";

/** Each scenario asks for one volume more than this. */
export const MAX_EMERGENCY_VOLUMES = 1;

export const emergencyPolicy = (who) => ({ who, approvals: 0, maxFor: "1m", maxVolumes: MAX_EMERGENCY_VOLUMES });

/** The bound covers all arrays, so these scenarios take turns. */
export const emergencyTurns = new PQueue({ concurrency: 1 });

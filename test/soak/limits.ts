/** The workers' `worker.lease`. A write that passed its last check may still be sent for up to this long. */
export const LEASE_MS = 4000;

/** Longer than any fault, than a closed window, and than the twenty leases for which a worker may look for a command. */
export const STALL_MS = 240_000;

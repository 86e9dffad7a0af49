// The small site on which every sequence runs. A setting that is off is 0, and a group's member is a setting that is 1.

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const DAY = 24 * 60 * MINUTE;
export const START = Date.parse("2031-03-04T10:00:00Z");

export const PROTECTED = "payments_db";
export const VOLUME_IDS = { payments_db: 1024, batch_01: 1050, batch_02: 1051, batch_03: 1052 };
export const VOLUMES = Object.keys(VOLUME_IDS);
export const GROUP = "group 1";

export const [UPPER, LOWER, ALERT, PRIORITY] = ["upper-iops", "lower-iops", "upper-alert", "priority"];
export const VOLUME_SETTINGS = [UPPER, LOWER, ALERT, PRIORITY];
export const MEASURING_LIMIT = 2_147_483_647;

export const POLICY = {
  approvals: { low: 1, high: 2 },
  protected: [PROTECTED],
  highRiskCutOver: "80%",
  emergency: { who: ["U0ALICE"] },
};
export const TIERS = { gold: { upperIopsPerTB: 6000, priority: 3 }, bronze: { upperIopsPerTB: 1500, priority: 1 } };

export const tierValues = (tier, terabytes) => ({
  [UPPER]: TIERS[tier].upperIopsPerTB * terabytes,
  [PRIORITY]: TIERS[tier].priority,
});

const volume = (values) => ({ [UPPER]: 0, [LOWER]: 0, [ALERT]: 0, [PRIORITY]: 0, ...values });

/** Every volume starts with 1 TB. */
export const FIRST_VALUES = {
  payments_db: volume({ [UPPER]: 50_000 }),
  batch_01: volume({ [UPPER]: 20_000, [ALERT]: 30 }),
  batch_02: volume(),
  batch_03: volume(),
  [GROUP]: { [UPPER]: 8000, payments_db: 0, batch_01: 0, batch_02: 0, batch_03: 1 },
};

/** Turns `{ subject: { setting: value } }` into a list. */
export const entriesOf = (values) =>
  Object.entries(values).flatMap(([subject, settings]) =>
    Object.entries(settings).map(([setting, value]) => ({ subject, setting, value })),
  );

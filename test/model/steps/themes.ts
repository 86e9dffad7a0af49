// How often each move and each timing comes. A sequence has one theme, which changes some of these weights.

export const MOVES = {
  set: 12,
  cut: 2,
  raise: 2,
  lower: 2,
  repeat: 3,
  clear: 2,
  tier: 1,
  measure: 0.5,
  import: 2,
  "import export": 3,
  export: 1,
  "group set": 1,
  "group add": 1,
  "group remove": 1,
  undo: 5,
  extend: 4,
  keep: 4,
  lift: 5,
  edit: 4,
  "plan again": 8,
  approve: 8,
  cancel: 2,
  freeze: 1,
  unfreeze: 4,
  outside: 2,
  backup: 0.7,
  restore: 3,
  wait: 12,
};

export const TIMINGS = { permanent: 3, temporary: 7, emergency: 2, recurring: 2, scheduled: 2 };

const ON_THE_GROUP = { volumes: ["group 1"], moves: { "group set": 14, "group add": 8, "group remove": 6, set: 1 } };
const UNPROTECTED = ["batch_01", "batch_02"];

/**
 * Some overlaps take five particular steps, which chance alone seldom brings together. So a theme may have an `opening`:
 * moves that come first, with other moves now and then between them. A timing follows the colon, and a bar means "or".
 * `volumes` are those of which one gets most of the steps.
 */
export const THEMES = [
  {},
  {},
  { timings: { scheduled: 8, recurring: 5 }, moves: { freeze: 3 } },
  { opening: ["set:temporary|recurring", "next period", "repeat"], moves: { repeat: 10, lift: 10 } },
  { opening: ["set:temporary", "repeat with victim", "short wait"], volumes: UNPROTECTED },
  {
    opening: ["cut:recurring|temporary", "next period", "raise:emergency", "high floor:permanent|temporary", "lift"],
    volumes: UNPROTECTED,
    moves: { lower: 6 },
  },
  {
    opening: ["clear:recurring", "high floor:permanent|temporary", "next period"],
    volumes: ["batch_01", "payments_db"],
  },
  { opening: ["clear:temporary|recurring"], volumes: ["batch_01"], moves: { clear: 6 }, timings: { recurring: 5 } },
  {
    opening: ["measure", "set:recurring|scheduled|temporary", "next period"],
    volumes: ["batch_02"],
    moves: { measure: 5, clear: 4 },
    timings: { recurring: 6 },
  },
  { opening: ["set:recurring", "set:temporary|emergency", "next period"], moves: { keep: 14, extend: 10, undo: 8 } },
  { opening: ["set:temporary", "extend", "keep"], moves: { keep: 8, extend: 8, undo: 14, edit: 8 } },
  {
    opening: ["set:temporary|recurring", "export", "import:scheduled|recurring|temporary"],
    moves: { import: 12, export: 3, "import export": 10 },
    timings: { scheduled: 6 },
  },
  {
    opening: ["set:recurring", "set:permanent|temporary", "backup", "wait", "restore"],
    moves: { backup: 6, restore: 6 },
  },
  { opening: ["set:recurring", "repeat for good", "backup", "restore"], moves: { backup: 6, restore: 6 } },
  {
    opening: ["set:temporary", "set:recurring|temporary", "next period", "backup", "restore"],
    moves: { backup: 6, restore: 6 },
  },
  {
    opening: ["tier:permanent", "grow", "tiers update", "set:emergency|temporary", "plan again"],
    volumes: UNPROTECTED,
    moves: { tier: 4, grow: 4, "tiers update": 4 },
  },
  { ...ON_THE_GROUP, opening: ["group set:recurring", "group add:permanent|temporary", "next period"] },
  { ...ON_THE_GROUP, opening: ["protected joins:recurring|scheduled", "group set:emergency|temporary|permanent"] },
  {
    ...ON_THE_GROUP,
    opening: ["protected joins:permanent", "group remove:temporary", "group set:emergency|temporary|permanent"],
  },
];

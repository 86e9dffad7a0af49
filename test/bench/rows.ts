/** Each is a file in rows/ that exports `measure`. `--only` also takes a row's position, so a new row goes last. */
export const ROWS = [
  "array-calls",
  "one-change",
  "many-volumes",
  "acknowledgements",
  "type-ahead",
  "history",
  "memory",
  "first-label",
  "accuracy",
  "why",
  "import",
  "audit-report",
  "idle-memory",
];

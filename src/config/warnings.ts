/**
 * Something unsafe or ambiguous in a config that an earlier release accepted. It never prevents startup, because a
 * stopped bot can't lift limits. `doctor` fails on it, and the admins are told once.
 */
export interface ConfigWarning {
  /** Such as `arrays[0].password`. */
  key: string;
  /** The cause, how the bot reads it meanwhile, and the fix. It never holds a secret. */
  text: string;
  /** The config may be meant as it is, so `doctor` points this out and does not fail. */
  isAdvice?: boolean;
}

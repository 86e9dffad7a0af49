export const VERDICTS = ["helped", "did-not-help", "made-it-worse", "cannot-tell"] as const;
export type Verdict = (typeof VERDICTS)[number];

export const VERDICT_WORDS: Readonly<Record<Verdict, string>> = {
  helped: "Helped",
  "did-not-help": "Did not help",
  "made-it-worse": "Made it worse",
  "cannot-tell": "Cannot tell",
};

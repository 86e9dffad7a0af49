export const ROLES = {
  view: "Storage Administrator (View Only)",
  change: "Storage Administrator (System Resource Management)",
  readUsers: "Security Administrator (View Only)",
} as const;

export type Role = (typeof ROLES)[keyof typeof ROLES];

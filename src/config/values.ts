import { z } from "zod";
import { DURATION_FORMS, parseDuration } from "../common/time.js";

/** Gives milliseconds. */
export const duration: z.ZodType<number, string> = z
  .string({ error: `must be a duration ${DURATION_FORMS}` })
  .refine((text) => parseDuration(text) !== undefined, `must be a duration ${DURATION_FORMS}`)
  .transform((text) => parseDuration(text) ?? 0);

/** Digits in a string count too, since that is what an environment variable gives. */
export function whole(min: number, max: number): z.ZodType<number, number | string> {
  const error = `must be a whole number from ${min} to ${max}`;
  return z
    .union([z.number(), z.string().regex(/^\d+$/, error)], { error })
    .transform(Number)
    .pipe(z.int(error).min(min, error).max(max, error));
}

export const port: z.ZodType<number, number | string> = whole(0, 65_535);

export const text: z.ZodString = z.string().min(1, "must not be empty");

export function url(protocol: RegExp, example: string): z.ZodURL {
  const escapes = ". In its password, write / as %2F, # as %23 and ? as %3F";
  return z.url({
    protocol,
    error: ({ input }) => `must be a URL such as ${example}${String(input).includes("@") ? escapes : ""}`,
  });
}

export const arrayName: z.ZodString = z
  .string()
  .regex(/^[\w.-]{1,32}$/, "must be 1 to 32 ASCII letters, digits, dots, dashes or underscores");
export const arrayUrl: z.ZodURL = url(/^https$/, "https://192.0.2.100");
export const proxyUrl: z.ZodURL = url(/^https?$/, "http://proxy.example.com:3128");

export const channelId: z.ZodString = z
  .string()
  .regex(
    /^[CG][A-Z0-9]+$/,
    "must be a channel id such as C0123ABCD, not a name. Slack shows the id at the bottom of the channel's details",
  );

export const memberId: z.ZodString = z
  .string()
  .regex(/^[UWS][A-Z0-9]+$/, "must be a user id (U…, W…) or a user-group id (S…), not a name");

export const members: z.ZodDefault<z.ZodType<"everyone" | string[], "everyone" | string[]>> = z
  .union([z.literal("everyone"), z.array(memberId)], { error: "must be a list of Slack ids, or the word everyone" })
  .default([]);

/** Gives the form in which Node reports a certificate: upper-case pairs with colons. */
export const fingerprint: z.ZodType<string, string> = z
  .string()
  .regex(/^([\da-fA-F]{2}:?){32}$/, "must be a SHA-256 fingerprint: 64 hex digits, with or without colons")
  .transform((value) => (value.replaceAll(":", "").toUpperCase().match(/../g) ?? []).join(":"));

import type { KnownBlock, MessageMetadata, PlainTextElement } from "@slack/types";

export interface User {
  id: string;
  name: string;
  /** What the sandbox page says of them. */
  title: string;
  /** On Enterprise Grid this may be any of the person's workspaces, the organisation, null or absent. */
  team?: string | null;
  /** Their organisation on Enterprise Grid, and the workspaces of it that they belong to. */
  grid?: { org: string; teams: string[] };
  tz: string;
  guest?: boolean;
  deactivated?: boolean;
}

export interface Channel {
  id: string;
  name: string;
  botIsMember: boolean;
  /** Everybody, if left out. */
  members?: string[];
  archived?: boolean;
  readOnly?: boolean;
  noThreads?: boolean;
}

export interface PostedMessage {
  channel: string;
  ts: string;
  thread_ts?: string;
  text: string;
  blocks?: KnownBlock[];
  metadata?: MessageMetadata;
  /** Set on an ephemeral message. */
  onlyFor?: string;
  /** Set on a command that a person typed, which the page echoes. */
  typedBy?: string;
  file?: { name: string; content: string };
  edits: number;
}

export interface View {
  id: string;
  hash: string;
  type: "modal" | "home";
  blocks: KnownBlock[];
  callback_id?: string;
  private_metadata?: string;
  title?: PlainTextElement;
  submit?: PlainTextElement;
  close?: PlainTextElement;
  /** What the last submission was told, by block id. */
  errors?: Record<string, string>;
}

export interface Choice {
  text: PlainTextElement;
  value: string;
}

/** A file from a person's own device. */
export interface ChosenFile {
  name: string;
  base64: string;
}

/** What a person has put into a modal, by block id. */
export type Entries = Record<string, string | Choice | Choice[] | ChosenFile | null>;

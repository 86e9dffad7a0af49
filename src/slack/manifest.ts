import type { ManifestConfig } from "../config/schema.js";

/** Installed apps send these ids, so they may never change. */
export const DIAGNOSE_SHORTCUT: string = "diagnose";
export const FORM_SHORTCUT: string = "request-change";

export function userGroupsIn({ access, policy, arrays }: ManifestConfig): string[] {
  const inPolicies = [policy, ...arrays.map((array) => array.policy)].flatMap((each) => [
    ...(each?.escalate ?? []).flatMap(({ to }) => to ?? []),
    ...(each?.emergency?.who ?? []),
  ]);
  return [...new Set([...Object.values(access).flat(), ...inPolicies])].filter((id) => id.startsWith("S"));
}

export function scopesFor(config: ManifestConfig): string[] {
  return [
    "commands",
    "chat:write",
    // To tell guests and outsiders from members, and for each person's time zone.
    "users:read",
    // For a plan that does not fit on its card.
    "files:write",
    // For the file that `qos import` takes.
    "files:read",
    // For the doctor, to see that the bot is in its channels.
    "channels:read",
    "groups:read",
    ...(userGroupsIn(config).length > 0 ? ["usergroups:read"] : []),
  ];
}

export function manifestFor(config: ManifestConfig): object {
  const { mode, command, publicUrl = "https://bot.example.com" } = config.slack;
  const url = mode === "http" ? `${publicUrl.replace(/\/(slack\/events)?$/, "")}/slack/events` : undefined;
  return {
    display_information: { name: "VSP", description: "Tunes I/O performance on storage arrays, with approvals" },
    features: {
      bot_user: { display_name: "vsp" },
      app_home: { home_tab_enabled: true, messages_tab_enabled: true, messages_tab_read_only_enabled: true },
      shortcuts: [
        {
          name: "Diagnose",
          type: "message",
          callback_id: DIAGNOSE_SHORTCUT,
          description: "Find out why the volume in this message is slow",
        },
        {
          name: "Request a change",
          type: "global",
          callback_id: FORM_SHORTCUT,
          description: "Open the form for a storage I/O change",
        },
      ],
      slash_commands: [
        {
          command,
          url,
          description: "Look at or change storage I/O settings",
          usage_hint: "help",
          should_escape: false,
        },
      ],
    },
    oauth_config: { scopes: { bot: scopesFor(config) } },
    settings: {
      socket_mode_enabled: mode === "socket",
      interactivity: { is_enabled: true, request_url: url, message_menu_options_url: url },
      event_subscriptions: { request_url: url, bot_events: ["app_home_opened"] },
      org_deploy_enabled: false,
      token_rotation_enabled: false,
    },
  };
}

# yaml-language-server: $schema=../config.schema.json
# The bot's config under compose.yaml. Replace the Slack ids and the array with your own.
slack:
  botToken: ${SLACK_BOT_TOKEN}
  appToken: ${SLACK_APP_TOKEN}
  channel: C0123ABCD

redis:
  url: redis://redis:6379
  password: ${REDIS_PASSWORD}

arrays:
  - name: prod-1
    url: https://192.0.2.100
    user: chatops
    password: ${VSP_PASSWORD}
    fingerprint: "0000000000000000000000000000000000000000000000000000000000000000" # vsp-chatops init shows it

access:
  approvers: [S0123ABCD]
  admins: [U0123ABCD]

ops: { host: 0.0.0.0 } # a published port can't reach the container's loopback

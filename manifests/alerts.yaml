# Prometheus rules. docs/operations.md says what to do about each.
# Every process reports the same store-wide gauges, hence max: a sum would count them once for each process.
groups:
  - name: vsp-chatops
    rules:
      - alert: VspChatopsDown
        # While Redis is down the store-wide gauges are absent, so this is the only rule that can tell.
        expr: absent(vsp_ready == 1)
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No process is ready, so no change and no timed revert can run.

      - alert: VspChatopsNotReady
        expr: vsp_ready == 0 and on () max(vsp_ready) == 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} can't reach Redis or Slack."

      - alert: VspRequestNeedsAttention
        expr: max(vsp_requests_needing_attention) > 0
        labels: { severity: critical }
        annotations:
          summary: An array may be left half changed. See /vsp requests attention.

      - alert: VspRevertOverdue
        expr: max(vsp_overdue_reverts) > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: A temporary change is still in force after its time. See /vsp requests temporary.

      - alert: VspQueueStalled
        # The depth alone is no sign: it includes an array job that rightly takes hours.
        expr: max(vsp_queue_depth) > 0 and max(vsp_requests{state="running"}) == 0
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: Approved changes are queued, and no worker takes them.

      - alert: VspMessagesUndelivered
        expr: max(vsp_undelivered_messages) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Messages for Slack, PagerDuty or a webhook are not being delivered.

      - alert: VspWebhookEventsDropped
        expr: sum by (endpoint, cause) (increase(vsp_webhook_dropped_events_total{cause!="removed"}[1h])) > 0
        labels: { severity: warning }
        annotations:
          summary: A webhook endpoint has missed events for good.

      - alert: VspArrayFailing
        # A share and not a count, since an idle bot calls an array only once in watch.every.
        expr: >-
          sum by (array) (rate(vsp_array_errors_total[15m]))
          / sum by (array) (rate(vsp_array_calls_total[15m])) > 0.5
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Most calls to {{ $labels.array }} get no answer, or a server error.

#!/usr/bin/env bash
# Checks the systemd unit without starting it.
set -euo pipefail
unit=$(cd "$(dirname "$0")/.." && pwd)/manifests/vsp-chatops.service

fail() {
  echo "check-unit: $*" >&2
  exit 1
}

# A misspelt key is only a warning, which leaves the exit status at 0.
said=$(systemd-analyze verify "$unit" 2>&1) || fail "$said"
if grep -F vsp-chatops <<<"$said"; then fail "systemd would ignore a part of the unit"; fi

# The threshold is in tenths, so 20 is an exposure of 2.0 out of 10.
rating=$(systemd-analyze security --offline=true --threshold=20 "$unit" 2>&1) || fail "$rating"
tail -n 1 <<<"$rating"

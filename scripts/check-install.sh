#!/usr/bin/env bash
# Installs the last commit as a user would, from a tarball and from a git URL, and runs the demo from each.
set -euo pipefail
repo=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
demo=
trap '[ -z "$demo" ] || { kill "$demo" && wait "$demo"; } || true; rm -rf "$scratch"' EXIT
export npm_config_audit=false npm_config_fund=false npm_config_prefer_offline=true npm_config_loglevel=error

fail() {
  echo "check-install: $*" >&2
  exit 1
}

check_page() {
  local url=
  : >demo.log
  node_modules/.bin/vsp-chatops demo >>demo.log 2>&1 &
  demo=$!
  for _ in {1..120}; do
    url=$(sed -n 's/^The sandbox is at //p' demo.log)
    if [ -n "$url" ] || ! kill -0 "$demo" 2>/dev/null; then break; fi
    sleep 0.5
  done
  [ -n "$url" ] || fail "the demo gave no address: $(cat demo.log)"
  node --input-type=module - "$url" <<'JS'
import assert from "node:assert/strict";
for (const [path, type] of [["/", "text/html"], ["/style.css", "text/css"], ["/main.js", "text/javascript"]]) {
  const reply = await fetch(new URL(path, process.argv[2]));
  assert(reply.ok && reply.headers.get("content-type").startsWith(type) && (await reply.text()), `${path} is not served`);
}
JS
  kill "$demo"
  wait "$demo" || fail "the demo did not stop cleanly: $(cat demo.log)"
  demo=
}

check_install() {
  local name=$1 source=$2
  mkdir "$scratch/$name"
  cd "$scratch/$name"
  npm install --prefix . "$source" >/dev/null
  timeout 120 node_modules/.bin/vsp-chatops demo --headless >headless.log 2>&1 ||
    fail "the headless demo failed from the $name: $(cat headless.log)"
  check_page
  echo "From the $name, the demo plays and serves its page."
}

# Packing rebuilds dist, so it happens in a clone. That also shows up a file that was never committed.
git clone --quiet "$repo" "$scratch/clone"
cd "$scratch/clone"
npm ci --include=dev --ignore-scripts >/dev/null
npm pack --pack-destination "$scratch" >/dev/null
tarball=$(echo "$scratch"/*.tgz)

contents=$(tar -tzf "$tarball")
for file in dist/cli/main.js assets/sandbox/index.html manifests/kubernetes.yaml docs/guarantees.md config.schema.json; do
  grep -qxF "package/$file" <<<"$contents" || fail "the tarball lacks $file"
done
if grep -E '^package/(test|src)/|\.test\.' <<<"$contents"; then fail "the tarball holds tests or source"; fi

check_install tarball "$tarball"
check_install repository "git+file://$scratch/clone"

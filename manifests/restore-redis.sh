#!/bin/sh
# Puts a backup in place of the data of a stopped Redis. Run it in Redis's data folder. See docs/backup.md.
set -eu
backup=${1:?Give the path of the backup.}

if ! redis-check-rdb "$backup" >/dev/null; then
  echo "$backup is missing, unreadable or damaged. Nothing was changed. Choose another backup." >&2
  exit 1
fi
cp "$backup" restoring.rdb

old=$(mktemp -d before-restore.XXXXXX)
for name in appendonlydir appendonly.aof dump.rdb; do
  if [ -e "$name" ]; then mv "$name" "$old"; fi
done
# With appendonly on, Redis would ignore dump.rdb.
mv restoring.rdb appendonly.aof
echo "The backup is in place. The old data is in $old. Run after-restore before you start the bot."

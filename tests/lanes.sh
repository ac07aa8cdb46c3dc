# Running a second command on whatever processor time the first leaves. Source this file.

# beside FIRST SECOND: runs both, prints the second's output last, and fails if either fails.
# Each is a program or an exported function, and gets a shell of its own that stops at an error.
beside() {
  local log second status=0
  log=$(mktemp)
  set -m  # Or the second, and the tests that it starts, would ignore Ctrl-C.
  nice bash -euo pipefail -c "$2" </dev/null >"$log" 2>&1 &
  second=$!
  set +m
  # shellcheck disable=SC2064
  trap "kill -- -$second 2>/dev/null; rm -f '$log'; exit 130" INT TERM
  bash -euo pipefail -c "$1" || status=1
  wait "$second" || status=1
  trap - INT TERM
  cat "$log"
  rm "$log"
  return $status
}

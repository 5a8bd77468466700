# What the scripts that start a cluster for the tests have in common.

if [ "$(id -u)" != 0 ]; then
  echo "These tests start a cluster of their own, which needs root." >&2
  exit 1
fi
export PATH="$PATH:/usr/sbin"

# Installs the Debian packages, unless all the commands in the first argument are there.
needs() {
  if ! hash $1 2>/dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${@:2}"
  fi
}

# Starts the script again where there is only loopback, and where every process ends with it.
isolate() {
  if [ -z "${IS_ISOLATED:-}" ]; then
    IS_ISOLATED=1 exec unshare --net --mount --uts --pid --fork --kill-child --mount-proc \
      bash "$0" "$@"
  fi
  ip link set lo up
  # The queues resolve 127.0.0.1 only if the machine has some other address.
  ip address add 127.0.0.2/8 dev lo
  state=$(mktemp -d)
  touch "$state/log"
  # The log goes to a copy of standard error, since the failing command's may be the log itself.
  exec 3>&2
  trap '[ $? = 0 ] || tail -n 20 "$state/log" >&3; rm -rf "$state" 2>/dev/null || true' EXIT
}

start() {
  "$@" >> "$state/log" 2>&1 &
}

await() {
  for _ in $(seq 120); do
    eval "$1" && return
    sleep 0.5
  done
  exit 1
}

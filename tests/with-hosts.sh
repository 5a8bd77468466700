#!/usr/bin/env bash
# Runs a command where it may make hosts of its own, as network namespaces that no one else sees.
set -euo pipefail
source "$(dirname "$0")/namespaces.sh"

needs "ip openssl" iproute2 openssl
isolate "$@"
mkdir -p /run/netns
mount -t tmpfs none /run/netns

"$@"

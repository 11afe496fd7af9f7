#!/bin/sh
# Runs a command with processes, mounts and a /run of its own, so that nothing that it starts outlives it.
exec unshare --mount --pid --kill-child --mount-proc catatonit -- sh -ec '
    # The name servers may be listed in /run.
    servers=$(cat /etc/resolv.conf) && list=$(readlink -f /etc/resolv.conf)
    mount -t tmpfs tmpfs /run && mount -t tmpfs tmpfs /dev/shm
    test -e "$list" || { mkdir -p "${list%/*}" && echo "$servers" >"$list"; }
    exec "$@"' sh "$@"

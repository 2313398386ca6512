#!/bin/sh
# numba ignores a cache that it cannot write to. /dev/shm stays writable under a read-only root.
set -eu
mkdir -p "$NUMBA_CACHE_DIR"
cp -R /opt/kernels/. "$NUMBA_CACHE_DIR"
exec hindtrack "$@"

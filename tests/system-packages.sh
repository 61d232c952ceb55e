#!/bin/sh
# Installs those of the named programs that are missing. Each is its own Debian package's name.
set -eu
missing=""
for program in "$@"; do
    command -v "$program" >/dev/null || missing="$missing $program"
done
[ -n "$missing" ] || exit 0
if ! command -v apt-get >/dev/null; then
    echo "The tests need these programs on PATH:$missing" >&2
    exit 1
fi
[ "$(id -u)" = 0 ] && sudo="" || sudo=sudo
echo "Installing$missing"
$sudo apt-get update -qq
# shellcheck disable=SC2086
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes $missing >/dev/null

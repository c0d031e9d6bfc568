#!/usr/bin/env bash
# Builds stand-ins for the golang and nats images from this machine's Go, for an
# engine that cannot pull. Usage: standins.sh GO_IMAGE NATS_IMAGE
set -euo pipefail
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

mkdir -p "$work/nats"
CGO_ENABLED=0 go build -o "$work/nats/nats-server" github.com/nats-io/nats-server/v2
tar -C "$work/nats" -c . | docker import --change 'ENTRYPOINT ["/nats-server"]' - "$2"

# The image carries the modules as a file proxy, so the build needs no network.
mkdir -p "$work/go"/{usr/local,etc/ssl/certs,tmp}
(cd .. && go mod download && GOPROXY="file://$(go env GOMODCACHE)/cache/download" GOMODCACHE="$work/modules" GOFLAGS=-modcacherw go mod download)
mv "$work/modules/cache/download" "$work/go/modules"
cp -RL "$(go env GOROOT)" "$work/go/usr/local/go"
chmod -R u+w "$work/go"
rm -rf "$work/go/usr/local/go"/{test,api,doc}
cp /etc/ssl/certs/ca-certificates.crt "$work/go/etc/ssl/certs/"
tar -C "$work/go" -c . | docker import --change "LABEL standin=$1" \
  --change 'ENV PATH=/usr/local/go/bin HOME=/tmp GOPROXY=file:///modules GOTOOLCHAIN=local' - "$1"

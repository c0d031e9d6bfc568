# One sweep on a broker and some workers. docs/cluster.md lists the variables.
#
#   FEWSTATES_USER=$(id -u):$(id -g) docker compose up --build --scale worker=3 --exit-code-from coordinator
#
# No port is published, so only these services can reach the broker.

x-fewstates: &fewstates
  image: ${FEWSTATES_IMAGE:-fewstates:local}
  environment:
    NATS_URL: nats://nats:4222
  read_only: true
  cap_drop: [ALL]

services:
  nats:
    image: ${NATS_IMAGE:-nats:2.15}
    command: [--jetstream, --store_dir, /data]
    volumes: ["nats:/data"]
    restart: unless-stopped

  worker:
    <<: *fewstates
    # Only one service builds the image: two builds of one tag can collide.
    build:
      context: .
      args:
        GO_IMAGE: ${GO_IMAGE:-golang:1.26}
        BASE_IMAGE: ${BASE_IMAGE:-scratch}
    depends_on: [nats]
    command: worker --http :9090 ${FEWSTATES_WORKER:-}
    restart: unless-stopped

  coordinator:
    <<: *fewstates
    pull_policy: never
    depends_on: [nats, worker]
    command: coordinator sweep ${FEWSTATES_SWEEP:---n 1000 --trajectories 100000}
    user: ${FEWSTATES_USER:-1000:1000}
    working_dir: /results
    volumes: ["${FEWSTATES_RESULTS:-./results}:/results"]

volumes:
  nats:

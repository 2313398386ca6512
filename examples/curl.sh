#!/bin/sh
# Create a stream on a running daemon (`hindtrack serve`), send six scans and fetch the track as CSV.
set -eu
stream="${HINDTRACK_URL:-http://127.0.0.1:7878}/v1/streams/corridor"

call() {
    curl --silent --show-error --fail-with-body --header 'Content-Type: application/json' \
        ${HINDTRACK_TOKEN:+--header "Authorization: Bearer $HINDTRACK_TOKEN"} "$@"
}

call --request PUT "$stream" --data '{"sensors": [{"noise": 0.1}]}' >/dev/null
call "$stream/scans" --data '[
    {"time": 0.0, "detections": [[0.0, 0.0]]},
    {"time": 0.5, "detections": [[0.6, 0.1]]},
    {"time": 1.0, "detections": [[1.0, 0.0], [7.0, 3.0]]},
    {"time": 1.5, "detections": [[1.4, -0.1]]},
    {"time": 2.0, "detections": [[2.1, 0.0]]},
    {"time": 2.5, "detections": [{"z": [2.5, 0.1], "id": "door"}]}
]' >/dev/null
call --request POST "$stream/flush" >/dev/null
call "$stream/tracks?format=csv"

"""What the daemon takes and holds at most. The library has the limits on one scan and on a configuration."""

MAX_MESSAGE_BYTES = 4 << 20
MAX_FRAME_BYTES = 16 << 20  # a larger frame is not even read, so its socket has to close
MAX_CONTAINERS = 500_000  # lists and objects in a message: a byte or two each until they are decoded
MAX_CONFIG_VALUES = 4000  # checking a wrong one takes far more memory than sending it
MAX_SCANS_A_REQUEST = 10_000
MAX_STREAMS = 256
MAX_NAME_LENGTH = 100
MAX_CONNECTIONS = 1000
MAX_TRACKS_A_PAGE = 2000
MAX_EVENTS_A_PAGE = 10_000
MAX_AREAS_BYTES = 1 << 20
MAX_GEOJSON_POINTS, MAX_GEOJSON_TRACK = 1_000_000, 100_000  # a feature needs its whole track at once
MAX_ID = 2**63 - 1  # of a track: the largest integer that storage takes
MAX_UNREAD_PONGS = 1000  # beyond what the socket itself holds
MAX_FRAGMENTS = 1 << 18  # of one message on a socket
REQUEST_SECONDS = 60  # for the whole of a request to arrive

# Waiting scans. A socket is not read while it or its stream is at a bound; a request is refused.
SCANS_AHEAD = 256  # of one socket
STREAM_BACKLOG_BYTES, LEAST_FRAME_BYTES = 4 << 20, 1024
POSTED_BYTES, ALL_POSTED_BYTES = 16 << 20, 48 << 20  # to one stream, and to all
LEAST_POST_BYTES = 32 << 10  # so that one stream's requests cannot take every connection

# The points held to make one reply. A point with `data` counts for more: see `history.frames.size_of`.
PAGE_POINTS = 20_000
PART_POINTS = 2000  # a part of a catch-up stays well under the 1 MiB that websocket clients take by default
COLUMN_BYTES = 32 << 20  # of one long track's JSON: about 150,000 points

"""Which examples are run, and why the others are not.

An example is run if `can_run` knows it to be harmless. Any other must match a line of `NOT_RUN`, or the tests
fail. For a new one, either give it its input files in `inputs.py`, or add a pattern and a reason here. Tag
a block `text` if it is a diagram or a program's output.
"""

import re

from docs.pages import calls

USUAL_DAEMON = r"(?:localhost|127\.0\.0\.1):7878"  # the tests put their own daemon's address in its place
CAMERA = r"rtsp://(?:\S+@)?camera/stream"  # and a file in the place of this; tests/video has a real one
OTHER_ADDRESS = (
    rf"://(?!{USUAL_DAEMON})|(?:^|[\s'\"=])(?!{USUAL_DAEMON})(?:[a-z][\w.-]*|[\d.]{{7,}}):\d{{4,5}}\b"
)

# Each pattern is sought in a command, or in the whole of another block after a line with its language.
NOT_RUN = {
    r"^text\n|^\n(?s:.*)[─│▶]": "a diagram or output",
    r"^pip install": "it installs; scripts/check-install.sh does so",
    r"^(make|pytest|\.ci/run)\b": "it runs the tests",
    r"^(\w+=\S+ )*python (benchmarks|scripts)/": "it takes minutes, or needs public data",
    r"^(docker|kubectl)\b": "it needs a container engine; scripts/check_container.py runs the image",
    r"^curl -O https://": "a download; inputs.py makes up a file of that name",
    r"^yolo ": "it needs a third party's model; inputs.py makes up what it writes",
    r"^hindtrack video .*--model \w+/": "it downloads a model, and takes minutes",
    r"^hindtrack serve": "it runs until stopped; the tests' own daemon, on a free port, takes its place",
    r"^hindtrack migrate": "it needs a database; tests/cluster starts its own",
    r"^(hindtrack mqtt|mosquitto_)": "it needs a broker on the usual port; tests/mqtt starts its own",
    OTHER_ADDRESS: "it names another machine or port",
}

LANGUAGES = {"python", "diff", "json", "toml", "csv"}
PROGRAMS = {"cat", "echo", "export", "head", "openssl", "my-detector"}
SUBCOMMANDS = {"calibrate", "count", "export", "fit", "plot", "replay", "score", "simulate", "track", "video"}


def reason_not_to_run(example):
    text = example.text if example.language == "sh" else f"{example.language}\n{example.text}"
    text = re.sub(CAMERA, "", text)
    return next((reason for pattern, reason in NOT_RUN.items() if re.search(pattern, text)), None)


def can_run(example):
    if example.language != "sh":
        return example.language in LANGUAGES
    return all(
        program in PROGRAMS
        or (program == "hindtrack" and SUBCOMMANDS.intersection(arguments[:1]))
        or (program == "curl" and re.search(USUAL_DAEMON, example.text))
        for program, *arguments in calls(example.text)
    )

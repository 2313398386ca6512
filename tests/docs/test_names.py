"""The subcommands, flags, extras, make targets and files that the pages name exist, run or not."""

import re
import tomllib
from contextlib import suppress

import pytest
import typer

from docs.pages import PAGES, ROOT, calls, examples, inline
from hindtrack_cli.app import app

COMMANDS = typer.main.get_command(app).commands
EXTRAS = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
TARGETS = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
IN_THE_CLONE = r"(?!benchmarks/work)(benchmarks|deploy|examples|scripts|tests)/[\w./-]*"


@pytest.mark.parametrize("page", PAGES)
def test_commands_name_only_what_exists(page):
    named = [call for each in examples(page) if each.language == "sh" for call in calls(each.text)]
    for span in (token.content for token in inline(page) if token.type == "code_inline"):
        with suppress(ValueError):  # an open quote: it is no command
            named += calls(span)
    assert not [" ".join(call) for call in named if not _exists(*call)]


def _exists(program, *arguments):
    paths = [word for word in (program, *arguments) if re.fullmatch(IN_THE_CLONE, word)]
    if not all((ROOT / path).exists() for path in paths):
        return False
    if program == "hindtrack" and arguments and arguments[0].isalpha():
        command = COMMANDS.get(arguments[0])
        flags = set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", " ".join(arguments))) - {"--help"}
        return command is not None and flags <= {flag for option in command.params for flag in option.opts}
    if program == "pip":  # from a clone, as the project is in no registry
        extras = {name for word in arguments if word.startswith(".[") for name in word[2:-1].split(",")}
        return extras <= EXTRAS.keys() and not any(word.startswith("hindtrack") for word in arguments)
    return program != "make" or all(word in TARGETS for word in arguments if "=" not in word)


@pytest.mark.parametrize("page", ["docs/architecture.md", "docs/method.md", "docs/storage.md"])
def test_the_modules_and_folders_that_a_page_names_exist(page):
    """A page may give only the end of a path, such as `search/climb.py` or `engine/`."""
    parts = "tracker", "server", "clients", "tests"
    sources = [path for part in parts for path in (ROOT / part).rglob("*.py")]
    paths = "\n".join(path.as_posix() for path in sources)
    spans = [token.content for token in inline(page) if token.type == "code_inline"]
    named = [span for span in spans if re.fullmatch(r"\w[\w/]*(\.py|/)", span)]
    assert named and not [name for name in named if f"/{name}" not in paths]

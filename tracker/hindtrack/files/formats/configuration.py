"""Configuration files, in JSON or TOML."""

import json
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, TextIO

import tomli_w

from hindtrack.errors import ConfigError
from hindtrack.files.formats.records import parse_json
from hindtrack.files.text.lines import NOT_JSON, Source, TextFile, check_decoded, shown

LONGEST_FILE = 4 << 20  # characters
TOML_NULL = "null"  # TOML has none of its own


def read_config(
    source: Source, if_empty: str = "it is empty; for the default configuration, leave --config out"
) -> dict[str, Any]:
    """The file's values as they are; `parse_config` judges them."""
    file, lines, length = TextFile(source), [], 0
    for number, line in file:
        if (length := length + len(line)) > LONGEST_FILE:
            raise file.error(number, f"a configuration may hold at most {LONGEST_FILE >> 20} MiB")
        try:
            lines.append("\n" if line.lstrip().startswith(NOT_JSON) else check_decoded(line))
        except ValueError as error:
            raise file.error(number, error) from None
    text = "".join(lines)
    if not length:
        raise file.error(None, if_empty)
    if text.lstrip().startswith("{"):
        return dict(parse_json(1, text, file.refuse))
    try:
        return dict(_replaced(tomllib.loads(text), TOML_NULL, None))
    except RecursionError:
        raise file.error(None, "the TOML is nested too deeply") from None
    except ValueError as error:
        cause, _, place = str(error).partition(" (at ")
        found = re.match(r"line (\d+)", place)
        number = min(int(found[1]), len(lines)) if found else len(lines)
        near = shown(lines[number - 1].strip())
        raise file.error(
            number, f"neither a JSON object nor valid TOML, at {near}: {cause.lower()}"
        ) from None


def write_config(config: Mapping[str, Any], out: TextIO, format: str = "json") -> None:
    if format == "toml":
        out.write(tomli_w.dumps(_for_toml(config)))
    else:
        out.write(json.dumps(config, indent=2, ensure_ascii=False) + "\n")


def _for_toml(config: Mapping[str, Any]) -> Any:
    """Nulls are left out, unless a preset would then give a value in place of one."""
    from hindtrack.config import parse_config

    short = _without_nulls(config)
    with suppress(ConfigError):
        if short != config and parse_config(short) != parse_config(config):
            return _replaced(config, None, TOML_NULL)
    return short


def _replaced(value: Any, old: str | None, new: str | None) -> Any:
    if isinstance(value, Mapping):  # a name may be any text
        return {
            key: item if key == "name" else _replaced(item, old, new)
            for key, item in value.items()
            if (key, item) != ("name", None)
        }
    if isinstance(value, list | tuple):
        return [_replaced(item, old, new) for item in value]
    return new if value == old else value


def _without_nulls(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    return [_without_nulls(item) for item in value] if isinstance(value, list | tuple) else value

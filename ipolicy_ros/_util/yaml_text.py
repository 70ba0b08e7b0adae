"""Read YAML as plain text, lists and dictionaries. No tag builds an object."""

import math
from pathlib import Path
from typing import Any

import yaml

from .._errors import IPolicyError

LARGEST_FILE_BYTES = 1_000_000
# Aliases can make a small file stand for an endless tree. Nav2's own file has about 1,000 values.
_MOST_VALUES = 200_000
_DEEPEST = 100  # levels. The C parser would overflow its stack on many more.
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)

Leaf = tuple[tuple[str, ...], Any]  # the keys that lead to a value, and that value


def parse_yaml(text: str | bytes, source: str, error: type[IPolicyError]) -> Any:
    """Every scalar stays a string, so that `5e-2`, `"0.05"` and `0.05` are read alike."""
    if len(text) > LARGEST_FILE_BYTES:
        raise error(f"{source} is over the limit of {LARGEST_FILE_BYTES:,} bytes. Is it YAML?")
    try:
        if _is_too_large(text):
            raise error(
                f"{source} holds over {_MOST_VALUES:,} values with its aliases, or over "
                f"{_DEEPEST} levels. Is it the right file?"
            )
        return yaml.load(text, _LOADER)
    except IPolicyError:
        raise
    except (yaml.YAMLError, RecursionError, ValueError, OverflowError) as fault:
        cause = " ".join(str(fault).split())[:300]
        raise error(f"{source} is not valid YAML: {cause}. Correct the syntax.") from None


def _is_too_large(text: str | bytes) -> bool:
    """Counts an alias as all that it stands for, and builds nothing."""
    count = 0.0
    sizes: dict[str | None, float] = {}  # by anchor
    unclosed: list[tuple[str | None, float]] = []  # each one's anchor, and the count before it
    for event in yaml.parse(text, _LOADER):
        if isinstance(event, yaml.AliasEvent):
            count += sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            unclosed.append((event.anchor, count))
            sizes[event.anchor] = math.inf  # Until it ends, an alias of it is one of itself.
            count += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = unclosed.pop()
            sizes[anchor] = count - before
        else:
            count += 1
        if count > _MOST_VALUES or len(unclosed) > _DEEPEST:
            return True
    return False


def leaves_of(content: dict[str, Any], keys: tuple[str, ...] = ()) -> list[Leaf]:
    """In the order of the file."""
    leaves = []
    for key, value in content.items():
        path = (*keys, key)
        leaves += leaves_of(value, path) if isinstance(value, dict) else [(path, value)]
    return leaves


def read_yaml(path: Path, error: type[IPolicyError]) -> dict[str, Any]:
    """The top-level keys of a file."""
    try:
        with path.open("rb") as file:
            text = file.read(LARGEST_FILE_BYTES + 1)
    except (OSError, ValueError) as fault:
        raise error(f"Cannot read {path}: {fault}. Check the path.") from None
    content = parse_yaml(text, str(path), error)
    if not isinstance(content, dict):
        raise error(f"{path} holds no YAML keys. Give a file of `key: value` lines.")
    return content

"""Read YAML as plain text, lists and dictionaries. No tag builds an object."""

from pathlib import Path
from typing import Any

import yaml

from .._errors import IPolicyError

LARGEST_FILE_BYTES = 1_000_000


def parse_yaml(text: str | bytes, source: str, error: type[IPolicyError]) -> Any:
    """Every scalar stays a string, so that `5e-2`, `"0.05"` and `0.05` are read alike."""
    if len(text) > LARGEST_FILE_BYTES:
        raise error(f"{source} is over the limit of {LARGEST_FILE_BYTES:,} bytes. Is it YAML?")
    try:
        return yaml.load(text, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError, ValueError, OverflowError) as fault:
        cause = " ".join(str(fault).split())[:300]
        raise error(f"{source} is not valid YAML: {cause}. Correct the syntax.") from None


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

"""A fitted model on disk: JSON, with a format number."""

import json
from pathlib import Path

from pydantic import ValidationError

from racktwin.errors import InputError, refuse_newer_format
from racktwin.files.text import decode, read_bytes
from racktwin.files.validation import explained
from racktwin.warehouse.vocabulary.section import FittedModel

MAX_MODEL_BYTES = 20_000_000


def read_model(path: Path, kind: type[FittedModel]) -> FittedModel:
    text, _ = decode(read_bytes(path, MAX_MODEL_BYTES), str(path))
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a model file: {error}.") from None
    if not isinstance(content, dict) or not isinstance(content.get("format"), int):
        raise InputError(f"{path} is not a model file. racktwin fit --out writes one.")
    refuse_newer_format(path, content.get("format"), kind.newest_format)
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        raise explained(error, kind, str(path)) from None

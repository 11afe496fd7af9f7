"""A fitted model on disk: JSON, with a format number."""

import json
from pathlib import Path

from pydantic import ValidationError

from racktwin.errors import InputError, refuse_newer_format
from racktwin.files.text import decode, read_bytes
from racktwin.files.validation import explained
from racktwin.warehouse.sbsrs.calibration import MODEL_FORMAT, SatelliteModel

MAX_MODEL_BYTES = 20_000_000


def model_bytes(model: SatelliteModel) -> bytes:
    return model.model_dump_json(exclude=None if model.machines else {"machines"}).encode() + b"\n"


def read_model(path: Path) -> SatelliteModel:
    text, _ = decode(read_bytes(path, MAX_MODEL_BYTES), str(path))
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a model file: {error}.") from None
    if not isinstance(content, dict) or not isinstance(content.get("format"), int):
        raise InputError(f"{path} is not a model file. racktwin fit --out writes one.")
    refuse_newer_format(path, content.get("format"), MODEL_FORMAT)
    try:
        return SatelliteModel.model_validate(content)
    except ValidationError as error:
        raise explained(error, SatelliteModel, str(path)) from None

"""What a version makes of site files and tables: their values, or the refusal."""

import json
import sys
from pathlib import Path

from racktwin import InputError
from racktwin.files.site_file import SiteFile
from racktwin.files.tables import parse_table
from racktwin.warehouse.registry import system_for


def site(text, folder):
    return SiteFile.parse(text, "site.toml", Path(folder)).site().model_dump(mode="json")


def table(kind, columns, text):
    system = system_for(kind)
    return parse_table(
        text.encode(), "table.csv", getattr(system, columns), system.site_type(kind=kind)
    ).rows()


def outcome(read, arguments):
    try:
        return read(*arguments)
    except InputError as error:
        return f"refused: {error}"


question = json.load(sys.stdin)
answer = {
    part: {name: outcome(read, arguments) for name, arguments in question[part].items()}
    for part, read in (("sites", site), ("tables", table))
}
json.dump(answer, sys.stdout, default=str)

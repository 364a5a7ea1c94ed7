"""The table of settings, as `dvnd settings` prints it."""

import csv
import subprocess
from dataclasses import dataclass


@dataclass(frozen=True)
class Setting:
    section: str
    key: str
    type: str
    value: str
    label: str
    travel: str
    min: str
    max: str
    unit: str
    range: str
    help: str

    @property
    def is_fader(self) -> bool:
        """Whether it has a /dvnd/norm address."""
        return self.travel != ""


Table = dict[str, Setting]


def read(dvnd: str) -> Table:
    text = subprocess.run([dvnd, "settings"], check=True, capture_output=True, text=True).stdout
    rows = csv.DictReader(text.splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE)
    return {row["key"]: Setting(**row) for row in rows}

"""The list of addresses in dvnd-osc(7), from what `dvnd addresses` prints."""

import csv
import subprocess

from manual import END, roff

BEGIN = '.\\" The addresses are generated: see scripts/generate.\n'
HEADINGS = {
    "read-write": "Settings: sent both ways",
    "write": "Actions: sent to dvnd",
    "read": "State: sent by dvnd",
    "event": "Events: sent by dvnd, once",
}


def entry(row: dict[str, str]) -> list[str]:
    argument = {"name": "name or number", "item": "number name"}.get(row["type"], row["type"])
    if row["min"] != row["max"]:
        argument += f", {row['min']} to {row['max']}"
    if row["unit"]:
        argument += f", in {row['unit']}"
    is_bare = row["access"] == "event" and row["type"] == "button"
    return [".TP", f"\\fB{row['path']}\\fR" + ("" if is_bare else f" \\fI{argument}\\fR"), roff(row["help"])]


def write(page: str, dvnd: str) -> str:
    """Returns `page` with its generated part made anew."""
    text = subprocess.run([dvnd, "addresses"], check=True, capture_output=True, text=True).stdout
    rows = list(csv.DictReader(text.splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE))
    lines: list[str] = []
    for access, heading in HEADINGS.items():
        lines.append(f".SS {heading}")
        lines += [line for row in rows if row["access"] == access for line in entry(row)]
    return page[: page.index(BEGIN)] + BEGIN + "\n".join(lines) + "\n" + page[page.index(END) :]

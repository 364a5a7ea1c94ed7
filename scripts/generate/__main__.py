"""Writes the files that follow from the settings and addresses: python3 scripts/generate build/dvnd [--check]"""

import argparse
import sys
import zlib
from pathlib import Path

import manual
import max_patch
import osc_manual
import picture
import pure_data
import surface
import table
import touchosc

ROOT = Path(__file__).resolve().parents[2]


def read(path: Path) -> str:
    if not path.exists():
        return ""
    return (zlib.decompress(path.read_bytes()) if path.suffix == ".tosc" else path.read_bytes()).decode()


def replace(path: Path, text: str) -> None:
    draft = path.with_name(f".{path.name}.part")
    draft.write_bytes(zlib.compress(text.encode(), 9) if path.suffix == ".tosc" else text.encode())
    draft.replace(path)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dvnd", help="the program, whose table is read")
    parser.add_argument("--check", action="store_true", help="only name the files that are out of date")
    arguments = parser.parse_args()
    settings = table.read(arguments.dvnd)
    pages = surface.pages(settings)
    files = {
        "controllers/dvnd.tosc": touchosc.write(pages),
        "controllers/dvnd.maxpat": max_patch.write(pages, settings),
        "controllers/dvnd.pd": pure_data.write(pages, settings),
        "docs/surface.svg": picture.write(pages),
        "man/dvnd.ini.5": manual.write(read(ROOT / "man/dvnd.ini.5"), settings),
        "man/dvnd-osc.7": osc_manual.write(read(ROOT / "man/dvnd-osc.7"), arguments.dvnd),
    }
    stale = [name for name, text in files.items() if read(ROOT / name) != text]
    for name in stale:
        print(f"{name} is out of date: run make regenerate" if arguments.check else f"writing {name}")
        if not arguments.check:
            replace(ROOT / name, files[name])
    return int(arguments.check and bool(stale))


sys.exit(main())

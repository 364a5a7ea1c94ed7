"""The surface as a Max patch. The pages are tiled in its presentation, and the plumbing lies below them."""

import json
from dataclasses import astuple

from surface import BACKGROUND, TILE_SCALE, WINDOW, Box, Colour, Control, Kind, Page, shade
from table import Table


def rgba(colour: Colour) -> list[float]:
    return [round(part / 255, 3) for part in colour] + [1.0]


class Patcher:
    def __init__(self) -> None:
        self.boxes: list[dict[str, object]] = []
        self.lines: list[dict[str, object]] = []
        self.plumbed = 0

    def add(self, maxclass: str, box: Box, inlets: int, outlets: int, **more: object) -> str:
        name = f"obj-{len(self.boxes) + 1}"
        self.boxes.append({"box": dict(id=name, maxclass=maxclass, numinlets=inlets, numoutlets=outlets,
                                       patching_rect=astuple(box), **more)})
        return name

    def show(self, maxclass: str, box: Box, outlets: int = 1, **more: object) -> str:
        return self.add(maxclass, box, 1, outlets, presentation=1, presentation_rect=astuple(box), **more)

    def plumb(self, text: str, inlets: int = 1, outlets: int = 1, maxclass: str = "newobj") -> str:
        row, column = divmod(self.plumbed, 5)
        self.plumbed += 1
        box = Box(10 + 245 * column, WINDOW.h + 60 + 28 * row, 235, 22)
        return self.add(maxclass, box, inlets, outlets, text=text)

    def chain(self, *names: str) -> None:
        for source, destination in zip(names, names[1:]):
            self.lines.append({"patchline": {"source": [source, 0], "destination": [destination, 0]}})


def add_control(patcher: Patcher, control: Control, box: Box, sender: str, receiver: str) -> None:
    colour, dark = rgba(control.colour), rgba(shade(control.colour))
    if control.kind is Kind.LABEL:
        shown = patcher.show("comment", box, 0, text=control.text, fontsize=round(control.size * TILE_SCALE),
                             textcolor=colour, textjustification=1)
    elif control.kind is Kind.TOGGLE:
        shown = patcher.show("toggle", box.square(), bgcolor=dark, checkedcolor=colour)
    elif control.kind is Kind.BUTTON:
        shown = patcher.show("button", box.square(), bgcolor=dark, outlinecolor=colour)
    else:
        shown = patcher.show("slider", box, floatoutput=1, size=1.0, orientation=2, relative=1, bgcolor=dark,
                             knobcolor=colour, ignoreclick=int(control.kind is Kind.METER))
    if control.kind is Kind.BUTTON:
        press = f"{control.address} {1 if control.number is None else control.number}"
        patcher.chain(shown, patcher.plumb(press, 2, maxclass="message"), sender)
        return
    if control.kind in (Kind.FADER, Kind.TOGGLE):
        patcher.chain(shown, patcher.plumb(f"prepend {control.address}"), sender)
    if control.address:  # "set" shows a value without sending it on
        patcher.chain(receiver, patcher.plumb(f"route {control.address}", 2, 2), patcher.plumb("prepend set"), shown)


def write(pages: list[Page], table: Table) -> str:
    patcher = Patcher()
    sender = patcher.plumb(f"udpsend {table['listen'].value} {table['port'].value}", outlets=0)
    receiver = patcher.plumb(f"udpreceive {table['reply_port'].value}")
    patcher.chain(patcher.plumb("loadbang"), patcher.plumb("metro 2000 @active 1", 2),
                  patcher.plumb("/dvnd/ping", 2, maxclass="message"), sender)
    for index, page in enumerate(pages):
        for control in page.controls:
            add_control(patcher, control, control.box.tiled(index), sender, receiver)
    window = [40, 60, WINDOW.w, WINDOW.h]
    head = dict(fileversion=1, appversion=dict(major=8, minor=0, revision=0, architecture="x64", modernui=1),
                rect=window, openinpresentation=1, bgcolor=rgba(BACKGROUND), editing_bgcolor=rgba(BACKGROUND))
    boxes, lines = (",\n".join(map(json.dumps, items)) for items in (patcher.boxes, patcher.lines))
    return f'{{"patcher": {json.dumps(head)[:-1]},\n"boxes": [\n{boxes}\n],\n"lines": [\n{lines}\n]}}}}\n'

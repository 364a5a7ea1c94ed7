"""The surface as a patch for plain Pure Data, 0.51 or later, with the pages tiled and the plumbing in a subpatch.

Feedback is sent on to a receiver named after its address, so `[r /dvnd/meter/out_l]` works in any other patch, and
a number sent to `set/dvnd/norm/KEY` moves that fader.
"""

from surface import BACKGROUND, TILE_SCALE, WINDOW, Box, Colour, Control, Kind, Page, shade, to_hex
from table import Table

NAME_LETTERS = 14


class Canvas:
    def __init__(self) -> None:
        self.items: list[str] = []
        self.cords: list[str] = []

    def add(self, text: str, kind: str = "obj") -> int:
        row, column = divmod(len(self.items), 4)
        self.items.append(f"#X {kind} {20 + 290 * column} {20 + 34 * row} {text};")
        return len(self.items) - 1

    def join(self, source: int, target: int, outlet: int = 0, inlet: int = 0) -> None:
        self.cords.append(f"#X connect {source} {outlet} {target} {inlet};")

    def chain(self, *texts: str | int) -> list[int]:
        """Joins objects, which are new where they are given as text. Text in brackets is a message."""
        items = [text if isinstance(text, int) else self.add(text[1:-1], "msg") if text[0] == "(" else self.add(text)
                 for text in texts]
        for source, target in zip(items, items[1:]):
            self.join(source, target)
        return items


def add_network(canvas: Canvas, table: Table) -> None:
    """One socket, bound to the reply port, sends and receives. It is connected again whenever dvnd has been away."""
    connect = f"(connect {table['listen'].value} {table['port'].value} {table['reply_port'].value})"
    *_, retry, _, socket = canvas.chain("loadbang", "metro 2000", "spigot 1", connect, "netsend -u -b")
    canvas.join(canvas.chain(socket, "== 0")[1], retry, inlet=1)
    canvas.chain(socket, "sel 1", "del 1", r"(set dvnd refresh \, 1)", "s dvnd-osc")
    canvas.chain("r dvnd-osc", "oscformat", "list prepend send", "list trim", socket)

    # The bytes up to the first zero spell the address, and the last atom is the value.
    packet, atoms, split, send = map(canvas.add, ["t l l", "t l l", "list split", "send"])
    canvas.join(socket, packet, outlet=1)
    address, length = canvas.add("list tosymbol"), canvas.chain("list length", "- 1")
    canvas.join(packet, address, outlet=1)
    canvas.join(address, send, inlet=1)
    canvas.chain(packet, "oscparse", atoms, split)
    canvas.join(atoms, length[0], outlet=1)
    canvas.join(length[1], split, inlet=1)
    canvas.join(split, send, outlet=1)


def label(box: Box, text: str, receiver: str, size: int, colour: Colour) -> str:
    """Labels start at their left, so one whose text is known is moved in to centre it."""
    letters = NAME_LETTERS if "/text/preset/" in receiver else len(text)
    inset = max(0, round((box.w - 0.6 * size * letters) / 2)) if text else 0
    shown = text.replace(" ", r"\ ") or "empty"
    return (f"#X obj {box.x} {box.y} cnv 1 {box.w} {box.h} empty {receiver} {shown} {inset} {box.h // 2} 0 {size} "
            f"{to_hex(BACKGROUND)} {to_hex(colour)} 0;")


def widget(control: Control, box: Box, sender: str, receiver: str) -> str:
    if control.kind is Kind.LABEL:
        return label(box, control.text, receiver, round(control.size * TILE_SCALE), control.colour)
    look = f"{sender} {receiver} empty 0 0 0 10 {to_hex(shade(control.colour))} {to_hex(control.colour)} #ffffff"
    if control.kind in (Kind.FADER, Kind.METER):
        return f"#X obj {box.x} {box.y} vsl {box.w} {box.h} 0 1 0 0 {look} 0 1;"
    box = box.square()
    if control.kind is Kind.TOGGLE:
        return f"#X obj {box.x} {box.y} tgl {box.w} 0 {look} 0 1;"
    return f"#X obj {box.x} {box.y} bng {box.w} 250 50 0 {look};"


def add_plumbing(canvas: Canvas, control: Control, sender: str, receiver: str) -> None:
    if sender != "empty":
        value = r"\$1" if control.kind is not Kind.BUTTON else 1 if control.number is None else control.number
        canvas.chain(f"r {sender}", rf"(set{control.address.replace('/', ' ')} \, {value})", "s dvnd-osc")
    if control.address and control.kind is not Kind.BUTTON:
        canvas.chain(f"r {control.address}", r"(label \$1)" if control.kind is Kind.LABEL else r"(set \$1)",
                     f"s {receiver}")


def write(pages: list[Page], table: Table) -> str:
    width, height = WINDOW.w, WINDOW.h
    lines = [f"#N canvas 20 40 {width} {height + 40} 10;", label(Box(0, 0, width, height), "", "empty", 10, BACKGROUND)]
    plumbing = Canvas()
    add_network(plumbing, table)
    plumbed: set[str] = set()
    for index, page in enumerate(pages):
        for control in page.controls:
            name = control.address + ("" if control.number is None else f"/{control.number}")
            sender = "empty" if control.kind in (Kind.LABEL, Kind.METER) else f"from{name}"
            receiver = f"set{name}" if name else "empty"
            lines.append(widget(control, control.box.tiled(index), sender, receiver))
            if name not in plumbed:
                add_plumbing(plumbing, control, sender, receiver)
            plumbed.add(name)
    lines += ["#N canvas 40 60 1200 700 plumbing 0;", *plumbing.items, *plumbing.cords,
              f"#X restore 10 {height + 8} pd plumbing;",
              f"#X text 110 {height + 8} <- the host and the ports are in its connect message;"]
    return "\n".join(lines) + "\n"

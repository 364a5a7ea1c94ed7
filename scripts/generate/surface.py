"""The control surface, for any program: pages of controls, laid out for a dark stage."""

from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

from table import Setting, Table

WIDTH, HEIGHT, TAB_HEIGHT, GAP = 1024, 712, 56, 12
ACROSS, DOWN = 3, 2  # how the pages are tiled where one window shows them all
TILE_SCALE = 0.46  # ... so that this window fits a laptop's screen
PRESET_BUTTONS, FACTORY_PRESETS = 16, 8
PRESET_FOLDER = Path(__file__).resolve().parents[2] / "conf/presets"

Colour = tuple[int, int, int]
BACKGROUND: Colour = (10, 10, 12)
TEXT: Colour = (225, 225, 220)
DIM: Colour = (150, 150, 150)
AMBER: Colour = (255, 170, 40)
BLUE: Colour = (80, 160, 255)
GREEN: Colour = (70, 200, 120)
RED: Colour = (255, 85, 70)


class Kind(Enum):
    FADER = auto()
    TOGGLE = auto()
    BUTTON = auto()
    LABEL = auto()
    METER = auto()


@dataclass(frozen=True)
class Box:
    x: int
    y: int
    w: int
    h: int

    def columns(self, *shares: float, gap: int = GAP) -> list["Box"]:
        unit = (self.w + gap) / sum(shares)
        edges = [self.x + round(unit * sum(shares[:i])) for i in range(len(shares) + 1)]
        return [Box(left, self.y, right - left - gap, self.h) for left, right in zip(edges, edges[1:])]

    def rows(self, *shares: float, gap: int = GAP) -> list["Box"]:
        return [Box(b.y, b.x, b.h, b.w) for b in Box(self.y, self.x, self.h, self.w).columns(*shares, gap=gap)]

    def square(self) -> "Box":
        side = min(self.w, self.h)
        return Box(self.x + (self.w - side) // 2, self.y + (self.h - side) // 2, side, side)

    def tiled(self, page: int) -> "Box":
        """Where it lies when all the pages stand in one window."""
        x, y = self.x + page % ACROSS * WIDTH, self.y + page // ACROSS * HEIGHT
        return Box(round(x * TILE_SCALE), round(y * TILE_SCALE), int(self.w * TILE_SCALE), int(self.h * TILE_SCALE))


WINDOW = Box(0, 0, ACROSS * WIDTH, DOWN * HEIGHT).tiled(0)


@dataclass(frozen=True)
class Control:
    kind: Kind
    box: Box
    colour: Colour
    address: str = ""  # empty for a label that never changes
    text: str = ""
    size: int = 18
    travel: float = 0
    number: int | None = None  # what a button sends, if not just its press


@dataclass
class Page:
    name: str
    controls: list[Control] = field(default_factory=list)

    def label(self, box: Box, text: str, address: str = "", size: int = 18, colour: Colour = TEXT) -> None:
        self.controls.append(Control(Kind.LABEL, box, colour, address, text, size))

    def button(self, box: Box, text: str, address: str, colour: Colour = BLUE, number: int | None = None) -> None:
        """Its caption stands below it, where a finger does not hide it."""
        face, caption = box.rows(box.h - 28, 28, gap=2)
        self.controls.append(Control(Kind.BUTTON, face, colour, address, number=number))
        named = address == "/dvnd/preset/load" and number in range(PRESET_BUTTONS)
        self.label(caption, text, f"/dvnd/text/preset/{number}" if named else "")

    def key(self, box: Box, setting: Setting, colour: Colour = AMBER) -> None:
        name = setting.key.replace("_", " ").upper()
        address, travel = f"/dvnd/norm/{setting.key}", float(setting.travel)
        if setting.type == "switch":
            face, caption = box.rows(box.h - 28, 28, gap=2)
            self.controls.append(Control(Kind.TOGGLE, face, colour, address, travel=travel))
            self.label(caption, name)
            return
        value, fader, caption = box.rows(34, box.h - 62, 28, gap=2)
        self.label(value, setting.label, f"/dvnd/text/{setting.key}")
        self.controls.append(Control(Kind.FADER, fader, colour, address, travel=travel))
        self.label(caption, name)

    def keys(self, box: Box, settings: list[Setting]) -> None:
        for column, setting in zip(box.columns(*[1] * len(settings)), settings):
            self.key(column, setting)

    def meter(self, box: Box, name: str, text: str, colour: Colour = GREEN) -> None:
        """It is as long as a fader in the same row, so that the two can be compared."""
        _, bar, caption = box.rows(34, box.h - 62, 28, gap=2)
        self.controls.append(Control(Kind.METER, bar, colour, f"/dvnd/meter/{name}"))
        self.label(caption, text, size=15, colour=DIM)

    def stepper(self, box: Box, shelf: str) -> None:
        back, on = box.columns(1, 1)
        self.button(back, f"< {shelf.upper()}", f"/dvnd/{shelf}/previous")
        self.button(on, f"{shelf.upper()} >", f"/dvnd/{shelf}/next")


def new_page(name: str) -> tuple[Page, Box]:
    """Every page has the status, the last error, the meters and the panic button. Returns the space that is left."""
    page = Page(name)
    main, side = Box(GAP, GAP, WIDTH - 2 * GAP, HEIGHT - 2 * GAP).columns(8, 1)
    top, error, body = main.rows(46, 34, 608, gap=6)
    status, preset, source = top.columns(1, 2, 3)
    page.label(status, "offline", "/dvnd/status", 22, GREEN)
    page.label(preset, "", "/dvnd/preset", 22)
    page.label(source, "", "/dvnd/source", 22)
    page.label(error, "", "/dvnd/text/error", 15, RED)
    refresh, meters, captions, panic = side.rows(90, 420, 40, 140)
    page.button(refresh, "CONNECT", "/dvnd/refresh", GREEN)
    for column, meter in zip(meters.columns(1, 1, 1, 1, gap=4), ["in_l", "in_r", "out_l", "out_r"]):
        page.controls.append(Control(Kind.METER, column, GREEN, f"/dvnd/meter/{meter}"))
    for column, text in zip(captions.columns(1, 1, gap=4), ["IN", "OUT"]):
        page.label(column, text, size=15, colour=DIM)
    page.button(panic, "PANIC", "/dvnd/panic", RED)
    return page, body


def gate_page(left: Table) -> Page:
    page, body = new_page("Gate")
    faders, buttons = body.rows(3, 1)
    page.keys(faders, [left.pop(key) for key in ["wet", "gate_time", "gate_release", "flatten", "gate_beats"]])
    gate, reverse, bypass, tap, presets = buttons.columns(1, 1.1, 1, 1, 1.5)
    page.key(gate, left.pop("gate"))
    page.key(reverse, left.pop("reverse_decay"))
    page.key(bypass, left.pop("bypass"), RED)
    tempo, tap = tap.rows(1, 4, gap=2)
    page.label(tempo, left["tempo"].label, "/dvnd/text/tempo")
    page.button(tap, "TAP", "/dvnd/tap", GREEN)
    page.stepper(presets, "preset")
    return page


def key_page(left: Table) -> Page:
    page, body = new_page("Key")
    faders, buttons = body.rows(3, 1)
    key, threshold, opening, rest = faders.columns(0.4, 0.9, 0.4, 4)
    page.meter(key, "key", "KEY")
    page.key(threshold, left.pop("threshold"))
    page.meter(opening, "open", "OPEN", AMBER)
    page.keys(rest, [left.pop(key) for key in ["key_hold", "key_release", "key_low_cut", "key_high_cut"]])
    output, _, audition = buttons.columns(1.4, 2.6, 1)
    page.key(output, left.pop("key_gates_output"))
    page.button(audition, "AUDITION", "/dvnd/audition", GREEN)
    return page


def decay_page(left: Table) -> Page:
    page, body = new_page("Decay")
    faders, buttons = body.rows(3, 1)
    page.keys(faders, [left.pop(key) for key in ["decay", "decay_low", "decay_low_hz", "decay_high", "decay_high_hz"]])
    freeze, _, audition, rooms = buttons.columns(1, 1, 1, 2)
    page.key(freeze, left.pop("freeze"), BLUE)
    page.button(audition, "AUDITION", "/dvnd/audition", GREEN)
    page.stepper(rooms, "room")
    return page


def room_page(left: Table) -> Page:
    page, body = new_page("Room")
    faders, buttons = body.rows(3, 1)
    page.keys(faders, [left.pop(key) for key in ["stretch", "alpha", "predelay", "predelay_beats", "tempo"]])
    reverse, playing, load, rooms = buttons.columns(1.2, 1.4, 0.4, 2)
    form, caption = playing.rows(playing.h - 28, 28, gap=2)
    page.label(form, "", "/dvnd/playing", 22)
    page.label(caption, "PLAYING", size=15, colour=DIM)
    page.meter(load, "load", "CPU", RED)
    page.key(reverse, left.pop("reverse_filters"))
    page.stepper(rooms, "room")
    return page


def presets_page(left: Table) -> Page:
    page, body = new_page("Presets")
    *rows, more, stores = body.rows(1, 1, 1, 1, 1, 0.9)
    for number, box in enumerate(box for row in rows for box in row.columns(1, 1, 1, 1)):
        page.button(box, str(number), "/dvnd/preset/load", number=number)
    numbered = sorted(path.stem.split("-", 1) for path in PRESET_FOLDER.glob("[0-9]*.ini"))
    for (digits, name), box in zip(numbered, more.columns(*[1] * len(numbered))):
        page.button(box, name, "/dvnd/preset/load", GREEN, int(digits))
    *saves, spillover = stores.columns(*[1] * (PRESET_BUTTONS - FACTORY_PRESETS), 1.3)
    page.key(spillover, left.pop("spillover"))
    for number, box in enumerate(saves, FACTORY_PRESETS):
        page.button(box, f"SAVE {number}", "/dvnd/preset/save", RED, number)
    return page


def pages(table: Table) -> list[Page]:
    """Every fader and switch of the table is on one of them: what has no place of its own goes to Mix."""
    left = {key: setting for key, setting in table.items() if setting.is_fader}
    *first, presets = [page(left) for page in (gate_page, key_page, decay_page, room_page, presets_page)]
    mix, body = new_page("Mix")
    rest, (upper, lower) = list(left.values()), body.rows(1, 1)
    mix.keys(upper, rest[: len(rest) // 2])
    mix.keys(lower, rest[len(rest) // 2 :])
    return [*first, mix, presets]


def shade(colour: Colour, share: float = 0.25) -> Colour:
    red, green, blue = (round(dark + (part - dark) * share) for part, dark in zip(colour, BACKGROUND))
    return red, green, blue


def to_hex(colour: Colour) -> str:
    return "#{:02x}{:02x}{:02x}".format(*colour)

"""The surface as a TouchOSC layout: XML, which the caller compresses."""

import uuid
from xml.etree.ElementTree import Element, SubElement, tostring

from surface import AMBER, BACKGROUND, HEIGHT, TAB_HEIGHT, TEXT, WIDTH, Box, Colour, Control, Kind, Page, shade

Property = bool | int | float | str | Box | Colour
MOMENTARY, TOGGLE_ON_PRESS = 0, 2
RELATIVE = 1  # a fader moves from where it is, and does not jump to the finger


def add(parent: Element, tag: str, **children: object) -> Element:
    element = SubElement(parent, tag)
    for name, text in children.items():
        SubElement(element, name).text = str(text)
    return element


def add_property(properties: Element, key: str, value: Property) -> None:
    element = add(properties, "property", key=key)
    element.set("type", {bool: "b", int: "i", float: "f", str: "s", Box: "r", tuple: "c"}[type(value)])
    if isinstance(value, Box):
        add(element, "value", x=value.x, y=value.y, w=value.w, h=value.h)
    elif isinstance(value, tuple):
        add(element, "value", **{part: round(level / 255, 4) for part, level in zip("rgb", value)}, a=1)
    else:
        SubElement(element, "value").text = str(int(value) if isinstance(value, bool) else value)


def add_node(parent: Element, kind: str, name: str, values: dict[str, object], **own: Property) -> Element:
    node = SubElement(parent, "node", ID=str(uuid.uuid5(uuid.NAMESPACE_OID, f"dvnd {name}")), type=kind)
    usual: dict[str, Property] = dict(
        name=name, background=True, color=BACKGROUND, cornerRadius=1.0, grabFocus=False, interactive=False,
        locked=False, orientation=0, outline=False, outlineStyle=0, pointerPriority=0, shape=1, visible=True,
    )
    properties = add(node, "properties")
    for key, value in sorted((usual | own).items()):
        add_property(properties, key, value)
    states = add(node, "values")
    for key, default in (values | {"touch": "false"}).items():
        add(states, "value", key=key, locked=0, lockedDefaultCurrent=0, default=default, defaultPull=0)
    return node


def add_partial(parent: Element, kind: str, conversion: str, value: object) -> None:
    add(parent, "partial", type=kind, conversion=conversion, value=value, scaleMin=0, scaleMax=1)


def add_message(node: Element, control: Control) -> None:
    sends = control.kind not in (Kind.LABEL, Kind.METER)
    variable = "text" if control.kind is Kind.LABEL else "x"
    osc = add(add(node, "messages"), "osc", enabled=1, send=int(sends), receive=int(control.kind is not Kind.BUTTON),
              feedback=0, connections="11111")
    add(add(osc, "triggers"), "trigger", var=variable, condition="ANY" if control.number is None else "RISE")
    add_partial(add(osc, "path"), "CONSTANT", "STRING", control.address)
    if control.number is None:
        add_partial(add(osc, "arguments"), "VALUE", "STRING" if variable == "text" else "FLOAT", variable)
    else:
        add_partial(add(osc, "arguments"), "CONSTANT", "INTEGER", control.number)


def add_control(parent: Element, control: Control, name: str) -> None:
    if control.kind is Kind.LABEL:
        node = add_node(parent, "LABEL", name, {"text": control.text}, frame=control.box, background=False, font=0,
                        textAlignH=2, textAlignV=2, textClip=True, textColor=control.colour, textLength=0,
                        textSize=control.size)
    elif control.kind in (Kind.FADER, Kind.METER):
        moves = control.kind is Kind.FADER
        node = add_node(parent, "FADER", name, {"x": control.travel}, frame=control.box, color=control.colour,
                        interactive=moves, grabFocus=moves, outline=moves, bar=True, barDisplay=0, cursor=moves,
                        cursorDisplay=0, grid=False, gridSteps=13, response=RELATIVE, responseFactor=100)
    else:
        node = add_node(parent, "BUTTON", name, {"x": control.travel}, frame=control.box, color=control.colour,
                        interactive=True, grabFocus=True, outline=True, press=True, release=True, valuePosition=False,
                        buttonType=TOGGLE_ON_PRESS if control.kind is Kind.TOGGLE else MOMENTARY)
    if control.address:
        add_message(node, control)


def write(pages: list[Page]) -> str:
    whole = Box(0, 0, WIDTH, HEIGHT + TAB_HEIGHT)
    document = Element("lexml", version="3")
    root = add_node(document, "GROUP", "dvnd", {}, frame=whole)
    pager = add_node(add(root, "children"), "PAGER", "pages", {"page": 0}, frame=whole, interactive=True,
                     tabLabels=True, tabbar=True, tabbarDoubleTap=False, tabbarSize=TAB_HEIGHT, textSizeOff=22,
                     textSizeOn=22)
    groups = add(pager, "children")
    for page in pages:
        group = add_node(groups, "GROUP", page.name, {}, frame=Box(0, TAB_HEIGHT, WIDTH, HEIGHT), tabLabel=page.name,
                         tabColorOff=shade(TEXT, 0.1), tabColorOn=shade(AMBER), textColorOff=TEXT, textColorOn=AMBER)
        children = add(group, "children")
        for index, control in enumerate(page.controls):
            add_control(children, control, f"{page.name.lower()}{index}")
    return "<?xml version='1.0' encoding='UTF-8'?>" + tostring(document, encoding="unicode")

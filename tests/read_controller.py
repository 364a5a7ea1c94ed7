"""Checks a controller file's structure, and prints its messages as "send ADDRESS TYPE VALUE" and "hear ADDRESS"."""

import itertools
import json
import sys
import zlib
from xml.etree import ElementTree


def check_apart(frames, width, height):
    for x, y, w, h in frames:
        assert w > 0 and h > 0 and x >= 0 and y >= 0 and x + w <= width and y + h <= height, (x, y, w, h)
    for a, b in itertools.combinations(frames, 2):
        assert any(a[i] + a[i + 2] <= b[i] or b[i] + b[i + 2] <= a[i] for i in (0, 1)), (a, b)


def properties(node):
    return {p.findtext("key"): [float(part.text) for part in p.find("value")] or p.findtext("value")
            for p in node.findall("properties/property")}


def read_touchosc(path):
    root = ElementTree.fromstring(zlib.decompress(open(path, "rb").read()))
    nodes = list(root.iter("node"))
    assert root.tag == "lexml" and len({node.get("ID") for node in nodes}) == len(nodes)
    for node in nodes:
        own = properties(node)
        assert [part.tag for part in node][:2] == ["properties", "values"]
        if "tabLabel" in own:
            check_apart([properties(child)["frame"] for child in node.find("children")], *own["frame"][2:])
        assert node.get("type") != "LABEL" or own["interactive"] == "0"
        for osc in node.findall("messages/osc"):
            address, argument = osc.findtext("path/partial/value"), osc.find("arguments/partial")
            assert osc.findtext("feedback") == "0"
            if node.get("type") == "BUTTON":
                assert own["buttonType"] == ("2" if address.startswith("/dvnd/norm/") else "0")
            if node.get("type") == "LABEL":
                assert (argument.findtext("value"), argument.findtext("conversion")) == ("text", "STRING")
            if osc.findtext("receive") == "1":
                print("hear", address)
            if osc.findtext("send") == "1" and argument.findtext("type") == "CONSTANT":
                assert osc.findtext("triggers/trigger/condition") == "RISE"
                print("send", address, "i", argument.findtext("value"))
            elif osc.findtext("send") == "1":
                assert min(own["frame"][2:]) >= 44, "too small for a finger"
                print("send", address, "f 1\nsend", address, "f 0")


def read_max(path):
    patcher = json.load(open(path))["patcher"]
    boxes = {entry["box"]["id"]: entry["box"] for entry in patcher["boxes"]}
    assert patcher["fileversion"] == 1 and len(boxes) == len(patcher["boxes"])
    check_apart([box["presentation_rect"] for box in boxes.values() if box.get("presentation")], *patcher["rect"][2:])
    for line in patcher["lines"]:
        (source, outlet), (target, inlet) = line["patchline"]["source"], line["patchline"]["destination"]
        assert outlet < boxes[source]["numoutlets"] and inlet < boxes[target]["numinlets"]
        before, after = boxes[source].get("text", "").split(), boxes[target].get("text", "").split()
        if before[:1] == ["udpreceive"]:
            print("hear", after[1])
        if before[:1] == ["route"]:
            assert after == ["prepend", "set"], "feedback would be sent back"
        if after[:1] == ["udpsend"] and before[0] == "prepend":
            print("send", before[1], "f 0.5\nsend", before[1], "i 0")
        elif after[:1] == ["udpsend"]:
            print("send", before[0], "i", before[1] if before[1:] else 1)


(read_touchosc if sys.argv[1].endswith(".tosc") else read_max)(sys.argv[1])

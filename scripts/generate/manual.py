"""The list of keys in dvnd.ini(5)."""

from table import Table

BEGIN, END = '.\\" The keys are generated: see scripts/generate.\n', '.\\" End of the generated part.\n'
LEFT_TO_HELP = ("rooms", "presets")  # their defaults depend on the user


def roff(text: str) -> str:
    return "\\&" + text.replace("\\", "\\e").replace("-", "\\-")


def write(page: str, table: Table) -> str:
    """Returns `page` with its generated part made anew."""
    lines: list[str] = []
    section = ""
    for setting in table.values():
        if setting.section != section:
            section = setting.section
            lines.append(f".SS [{section}]")
        default = "" if setting.key in LEFT_TO_HELP or not setting.value else f" = {roff(setting.value)}"
        lines += [".TP", f"\\fB{setting.key}\\fR{default}", roff(setting.help)]
        if setting.range and setting.type != "switch":
            lines.append(roff(f"Takes {setting.range}."))
    return page[: page.index(BEGIN)] + BEGIN + "\n".join(lines) + "\n" + page[page.index(END) :]

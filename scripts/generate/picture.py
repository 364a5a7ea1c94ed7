"""The surface's geometry as SVG, for the docs. It is a drawing, not a screenshot."""

from xml.sax.saxutils import escape

from surface import AMBER, BACKGROUND, HEIGHT, TAB_HEIGHT, TEXT, WIDTH, Box, Colour, Control, Kind, Page, shade, to_hex


def rectangle(box: Box, fill: Colour, edge: Colour | None = None) -> str:
    stroke = f' stroke="{to_hex(edge)}"' if edge else ""
    return f'<rect x="{box.x}" y="{box.y}" width="{box.w}" height="{box.h}" fill="{to_hex(fill)}"{stroke}/>'


def text(box: Box, words: str, size: int, colour: Colour) -> str:
    return (f'<text x="{box.x + box.w // 2}" y="{box.y + box.h // 2 + size // 3}" font-size="{size}" '
            f'fill="{to_hex(colour)}">{escape(words)}</text>')


def draw(control: Control) -> str:
    box = control.box
    if control.kind is Kind.LABEL:
        return text(box, control.text, control.size, control.colour)
    lit = round(box.h * control.travel)
    return (rectangle(box, shade(control.colour), control.colour)
            + rectangle(Box(box.x, box.y + box.h - lit, box.w, lit), control.colour))


def write(pages: list[Page]) -> str:
    step_x, step_y = WIDTH + 16, HEIGHT + TAB_HEIGHT + 16
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {2 * step_x - 16} {(len(pages) + 1) // 2 * step_y - 16}" '
             'font-family="sans-serif" text-anchor="middle">']
    for index, page in enumerate(pages):
        parts.append(f'<g transform="translate({index % 2 * step_x} {index // 2 * step_y + TAB_HEIGHT})">')
        parts.append(rectangle(Box(0, -TAB_HEIGHT, WIDTH, HEIGHT + TAB_HEIGHT), BACKGROUND))
        for tab, other in zip(Box(0, -TAB_HEIGHT, WIDTH, TAB_HEIGHT).columns(*[1] * len(pages), gap=2), pages):
            colour = AMBER if other is page else TEXT
            parts.append(rectangle(tab, shade(colour, 0.15)) + text(tab, other.name, 22, colour))
        parts += [*map(draw, page.controls), "</g>"]
    return "\n".join(parts) + "\n</svg>\n"

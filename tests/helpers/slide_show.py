"""Presents a notebook from the keyboard, and judges each press by what is then on screen."""

from tests.helpers.jupyterlab_driver import SCREEN

# What the room sees once the fades are over: each piece of text, formula and picture that is
# painted inside the window. Pixels would not do, since a mark that moves with the active cell
# changes them when there is nothing new to read.
LOOK = """async () => {
    for (let frame = 0; frame < 2; frame++) await new Promise(requestAnimationFrame);
    document.getAnimations().filter(a => a instanceof CSSTransition).forEach(a => a.finish());
    const painted = element => {
        const box = element.getBoundingClientRect();
        return element.checkVisibility({opacityProperty: true, visibilityProperty: true})
            && box.width > 1 && box.bottom > 0 && box.top < innerHeight;
    };
    const cells = [...panel.content.node.querySelectorAll('.jp-Cell')].filter(painted);
    const number = cell => Number(cell.dataset.windowedListIndex);
    const within = selector => cells.flatMap(cell => [...cell.querySelectorAll(selector)]);
    const pieces = within('h1, h2, h3, h4, p, li, tr, pre, summary, .cm-line, img').filter(painted)
        .map(part => `${number(part.closest('.jp-Cell'))} ${part.tagName} ${part.textContent}`);
    const boxes = cells.map(cell => cell.getBoundingClientRect());
    const whole = part => painted(part) && part.getBoundingClientRect().top >= 0;
    return {
        cells: cells.map(number),
        pieces,
        title: within('h1, h2, h3, h4').find(whole)?.textContent.replace('¶', '') ?? null,
        top: Math.min(...boxes.map(box => box.top)),
        bottom: Math.max(...boxes.map(box => box.bottom)),
        tooWide: within(
            '.cm-scroller, .jp-RenderedHTMLCommon, .jp-OutputArea-output, mjx-container[display]'
        ).some(part => part.scrollWidth > part.clientWidth + 4),
    };
}"""


def folds_in(cell):
    return cell.source.count("<details>") if cell.cell_type == "markdown" else 0


def screens_of(cells):
    """Return the cells that should be on screen at the start, and after each press."""
    steps = []
    for index, cell in enumerate(cells):
        kind = cell.metadata.slideshow.slide_type
        if kind in ("slide", "fragment"):
            steps.append({"cells": steps[-1]["cells"][:] if kind == "fragment" else [], "folds": 0})
        if kind in ("slide", "fragment", None):
            steps[-1]["cells"].append(index)
            steps[-1]["folds"] += folds_in(cell)
    return [step["cells"] for step in steps for _ in range(1 + step["folds"])]


class SlideShow:
    """An open notebook, presented from a cell for as long as the `with` block lasts."""

    def __init__(self, notebook, start=0):
        self.notebook, self.page, self.start = notebook, notebook.page, start

    def __enter__(self):
        self.notebook.cell(self.start).locator("h1, h2, h3").click(position={"x": 5, "y": 5})
        self.notebook.command("deck:start")
        # The deck lays the page out several times, the last of them a second after it starts.
        self.page.wait_for_timeout(1200)
        return self

    def __exit__(self, *error):
        self.notebook.command("deck:stop")

    def look(self):
        return self.page.evaluate(LOOK)

    def press(self, key):
        self.page.keyboard.press(key)
        return self.look()

    def jump_to(self, index):
        """Show the slide that starts at a cell, with no key pressed."""
        self.page.evaluate("index => { panel.content.activeCellIndex = index }", index)
        return self.look()


def faults_on_screen(seen, expected):
    if seen["cells"] != expected:
        yield f"shows cells {seen['cells']}, not {expected}"
    if not seen["title"]:
        yield "no heading"
    if seen["top"] < 0 or seen["bottom"] > SCREEN["height"] or seen["tooWide"]:
        size = f"from {seen['top']:.0f} to {seen['bottom']:.0f}"
        yield f"does not fit, {size}, too wide: {seen['tooWide']}"


def kind_of_press(cells, before, after):
    """Return all that the keys' script knows of a press: the cells' slide types and folds."""
    left = [(cells[i].metadata.slideshow.slide_type, folds_in(cells[i])) for i in before]
    reached = [cells[i].metadata.slideshow.slide_type for i in after if i not in before]
    return tuple(left), tuple(reached[:1])


def screens_to_visit(screens, holding):
    """Return the numbers of the screens of each slide that holds one of these cells."""
    slides = {screen[0] for screen in screens if set(screen) & set(holding)}
    numbers = {number for number, screen in enumerate(screens) if screen[0] in slides}
    following = {number + 1 for number in numbers}  # to see that Space leaves the slide
    return sorted((numbers | following) - {len(screens)})


def faults_in_presenting(notebook, cells, visit=lambda number, seen: None, holding=None):
    """Press Space through every slide, or only through those `holding` one of some cells.

    `visit` is called at each screen. The first press of each kind is also undone with Shift+Space.
    """
    screens = screens_of(cells)
    numbers = screens_to_visit(screens, range(len(cells)) if holding is None else holding)
    faults, undone, shown = [], set(), {}
    with SlideShow(notebook) as show:
        for number in numbers:
            expected, before = screens[number], shown.get(number - 1)
            seen = shown[number] = show.press("Space") if before else show.jump_to(expected[0])
            found = list(faults_on_screen(seen, expected))
            if before and not set(seen["pieces"]) - set(before["pieces"]):
                found.append("nothing new")
            kind = kind_of_press(cells, screens[number - 1], expected)
            if before and kind not in undone:
                undone.add(kind)
                if show.press("Shift+Space")["pieces"] != before["pieces"]:
                    found.append("going back does not give what was shown before")
                show.press("Space")
            where = f"press {number}, {cells[expected[0]].source[:40]!r}"
            faults += [f"{where}: {fault}" for fault in found]
            visit(number, seen)
    notebook.page.evaluate("document.querySelectorAll('details').forEach(d => d.open = false)")
    return faults

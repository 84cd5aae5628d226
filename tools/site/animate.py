"""Make the README's lab in motion: `python -m tools.site.animate`."""

import io
from collections.abc import Sequence
from pathlib import Path

from matplotlib import font_manager
from PIL import Image, ImageDraw, ImageFont

from bsmteach.labs import BLACK, BLUE, Lab, lesson08

OUTPUT = Path(__file__).resolve().parents[2] / "docs/images/mesh-ratio-lab.gif"
DELTAS = [0.4, 0.42, 0.44, 0.46, 0.48, 0.49, *(round(0.5 + 0.005 * n, 3) for n in range(13))]
HEADER, TRACK = 76, (190, 560)  # pixels
STEP, REST = 160, 1200  # ms for a frame, and for one at either end


def save(lab: Lab, name: str, values: Sequence[float], output: Path) -> None:
    """Write a GIF in which one slider runs through `values` and back."""
    frames = [_frame(lab, name, value) for value in values]
    # One palette for all, so that only what moves is stored.
    palette = frames[-1].quantize(96, Image.Quantize.MAXCOVERAGE, kmeans=1)
    frames = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
    between = [STEP] * (len(frames) - 2)
    times = [REST, *between, REST, *between]
    rest = frames[1:] + frames[-2:0:-1]
    frames[0].save(output, save_all=True, append_images=rest, duration=times, loop=0)


def _frame(lab: Lab, name: str, value: float) -> Image.Image:
    """Return the lab's own picture and line of figures, under a drawing of its slider."""
    line = lab._canvas.render(lab._draw, lab.controls().opening() | {name: value})
    with Image.open(io.BytesIO(lab._canvas.still([]))) as picture:  # at twice the size
        frame = Image.new("RGB", (picture.width, picture.height + 2 * HEADER), "white")
        frame.paste(picture, (0, 2 * HEADER))
    slider, pen = lab.controls().sliders[name], ImageDraw.Draw(frame)
    font = ImageFont.truetype(font_manager.findfont("DejaVu Sans"), 34)
    stops, (left, right) = slider.stops, (2 * end for end in TRACK)
    x = left + (right - left) * stops.index(value) / (len(stops) - 1)
    pen.line([left, 48, right, 48], "#C8D2DA", 10)
    pen.line([left, 48, x, 48], BLUE, 10)
    pen.ellipse([x - 20, 28, x + 20, 68], BLUE)
    pen.text((100, 48), slider.label, BLACK, font, "lm")
    pen.text((right + 44, 48), f"{value:.3f}", BLUE, font, "lm")
    pen.text((100, 120), line, BLACK, font, "lm")
    return frame.reduce(2)


if __name__ == "__main__":
    save(lesson08.mesh_ratio(), "delta", DELTAS, OUTPUT)
    print(f"{OUTPUT}: {OUTPUT.stat().st_size / 1000:.0f} kB")

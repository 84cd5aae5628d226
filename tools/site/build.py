"""Build the web site from the notebooks' stored outputs and labs, the manual and the docstrings.

Sphinx reads a copy of just the files that are to be published. So no link, however it is written,
can pull a homework solution into the site.
"""

import argparse
import json
import os
import pkgutil
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

import bsmteach

from .downloads import add_instructions, build_wheel
from .frames import CACHE, LabError, draw_lessons, lessons_with_labs
from .front import PICTURES, course_in, write_front_page
from .markup import LABS

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
PUBLISHED = ["README.md", "LICENSE", "docs", "notebooks"]
# The renderer, and what its fonts and its accessibility menu load on demand.
MATHJAX = ["LICENSE", "es5/tex-chtml-full.js", "es5/output", "es5/a11y", "es5/sre"]


def build(
    root: Path, output: Path, *, few: bool = False, only: Sequence[str] | None = None, jobs: int = 1
) -> int:
    """Build the site of the course at `root`. If the build fails, `output` stays as it was.

    With `few`, a slider gets two stops. If `only` lists lessons' numbers, the others keep stills.
    """
    lessons = [path for path in lessons_with_labs(root) if only is None or path.name[:2] in only]
    try:
        course, _ = course_in(root / "notebooks")
        found = draw_lessons(lessons, root / CACHE, few, jobs)
    except (LabError, ValueError) as error:
        print(error, file=sys.stderr)
        return 1
    drawn = {path.name: labs for path, labs in found.items()}
    with tempfile.TemporaryDirectory() as scratch:
        source, html = Path(scratch, "source"), Path(scratch, "html")
        _copy(root, PUBLISHED, source)
        _write_reference(source / "api")
        write_front_page(source, drawn)
        (listing := Path(scratch, "drawn.json")).write_text(json.dumps(drawn, default=str))
        command = [sys.executable, "-m", "sphinx", "--fail-on-warning", "--quiet"]
        command += ["-c", str(HERE), "-d", str(Path(scratch, "doctrees"))]
        command += ["-D", f"checkout={root}", "-D", f"drawn={listing}"]
        command += ["-D", f"html_title={course.title}"]
        status = subprocess.call([*command, str(source), str(html)], cwd=ROOT)
        if status := status or build_wheel(ROOT, html):
            return status
        _copy(Path(str(files("mathjax")), "static/mathjax"), MATHJAX, html / "_static/mathjax")
        _copy(source, [PICTURES], html)
        for _, folder in (lab for labs in drawn.values() for lab in labs):
            unused = shutil.ignore_patterns("lab.json", "panel*")
            shutil.copytree(folder, html / LABS / folder.name, ignore=unused, dirs_exist_ok=True)
        for notebook in html.glob("_sources/**/*.ipynb"):
            add_instructions(notebook)
        shutil.rmtree(output, ignore_errors=True)
        output.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(html, output)
    return 0


def _copy(folder: Path, names: list[str], target: Path) -> None:
    for name in names:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        if (folder / name).is_dir():
            shutil.copytree(folder / name, target / name, ignore=shutil.ignore_patterns(".*"))
        elif (folder / name).exists():
            shutil.copy(folder / name, target / name)


def _write_reference(folder: Path) -> None:
    """Write a page for each public module."""
    folder.mkdir()
    modules = [m.name for m in pkgutil.iter_modules(bsmteach.__path__) if m.name[0] != "_"]
    for name in modules:
        _write_module_page(folder / f"{name}.md", f"bsmteach.{name}", f"bsmteach.{name}")
    contents = "\n```{toctree}\n:maxdepth: 1\n\n" + "\n".join(modules) + "\n```\n"
    _write_module_page(folder / "index.md", "The bsmteach package", "bsmteach", contents)


def _write_module_page(path: Path, title: str, module: str, ending: str = "") -> None:
    text = f"# {title}\n\n```{{eval-rst}}\n.. automodule:: {module}\n```\n{ending}"
    path.write_text(text, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser("start.py site", description="Build the site in build/site.")
    parser.add_argument("only", nargs="*", metavar="NN", help="move only these lessons' labs")
    parser.add_argument("--few-frames", action="store_true", help="give each slider two stops")
    cores = min(os.cpu_count() or 1, 8)
    parser.add_argument("--jobs", type=int, default=cores, help="lessons to draw at a time")
    options = parser.parse_args()
    numbers = [path.name[:2] for path in lessons_with_labs(ROOT)]
    only = [number.zfill(2) for number in options.only]
    if unknown := [number for number in only if number not in numbers]:
        parser.error(f"there is no lesson {unknown[0]} with labs: choose from {' '.join(numbers)}")
    if options.jobs < 1:
        parser.error(f"--jobs is {options.jobs}: give 1 or more")
    output = ROOT / "build" / "site"
    if build(ROOT, output, few=options.few_frames, only=only or None, jobs=options.jobs):
        sys.exit("The site was not built: mend what the messages above name.")
    size = sum(path.stat().st_size for path in output.rglob("*") if path.is_file())
    frames = len(list(output.glob(f"{LABS}/*/[0-9]*.webp")))
    print(f"{frames:,} frames, {size / 1e6:.0f} MB in all. Open {(output / 'index.html').as_uri()}")


if __name__ == "__main__":
    main()

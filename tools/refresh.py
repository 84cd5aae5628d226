"""Run lessons in a fresh kernel and store their outputs, ready to commit.

python start.py refresh         every lesson
python start.py refresh 08 09   the lessons with these numbers
"""

import sys
import time
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

from bsmteach.labs._lab import WIDGET_VIEW

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
# CSS for slides, which jupyterlab-deck reads from each notebook.
SLIDE_STYLE = {
    "&.jp-Deck": {
        "--jp-content-font-size1": "20px",
        "--jp-code-font-size": "16px",
    },
    # JupyterLab 4 pads the end of a notebook, and would scroll each slide out of sight.
    "&.jp-Deck .jp-WindowedPanel-outer::after": {"display": "none !important"},
    "&.jp-Deck .jp-OutputArea-promptOverlay": {"display": "none"},
    # The marks of the active cell would single out a part of the slide for no reason.
    "&.jp-Deck .jp-Cell": {"box-shadow": "none !important", "outline": "none !important"},
    "&.jp-Deck .jp-Collapser": {"visibility": "hidden"},
    "&.jp-Deck table": {"font-size": "18px"},
    "&.jp-Deck .bsmteach-caption": {"font-size": "16px"},
}
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    "@deathbeds/jupyterlab-fonts": {"styles": {":root": SLIDE_STYLE}},
}


def run(notebook: Any, folder: Path) -> None:
    """Run every cell with this Python, whatever other kernels are installed."""
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    NotebookClient(
        notebook,
        km=kernel,
        timeout=180,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(folder)}},
    ).execute(cleanup_kc=True)


def tidy(notebook: Any) -> None:
    """Remove what belongs to one run. A widget is of no use without its kernel."""
    own = {key: value for key, value in notebook.metadata.items() if key == "bsmteach"}
    notebook.metadata = nbformat.from_dict(METADATA | own)  # the lesson's needs and hours stay
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET_VIEW, None)


def main(numbers: list[str]) -> None:
    for number in numbers or ["[0-9][0-9]"]:
        paths = sorted(NOTEBOOKS.glob(f"{number.zfill(2)}_*.ipynb"))
        if not paths:
            sys.exit(f"There is no lesson {number}: give a lesson's number, such as 08.")
        for path in paths:
            notebook, started = nbformat.read(path, as_version=4), time.perf_counter()
            run(notebook, path.parent)
            tidy(notebook)
            nbformat.write(notebook, path)
            print(f"{path.name}: {time.perf_counter() - started:.1f} s")


if __name__ == "__main__":
    main(sys.argv[1:])

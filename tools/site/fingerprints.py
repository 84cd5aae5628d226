"""The key by which the cache knows what to redraw: a digest of all that frames can depend on."""

import hashlib
from importlib.metadata import version
from pathlib import Path

import bsmteach

PACKAGE = Path(bsmteach.__file__).parent
DRAWS_NOTHING = {"_app", "cli.py", "exercises", "__pycache__"}  # parts of the package
TOOLS = ["frames", "phone", "running", "sheets", "stops"]
LIBRARIES = ["matplotlib", "numpy", "pandas", "pillow", "scipy", "sympy"]


def key(*parts: object) -> str:
    """Digest `parts`, with the package, the code that draws frames, and the libraries' versions."""
    tools = [Path(__file__).with_name(f"{name}.py") for name in TOOLS]
    versions = [version(library) for library in LIBRARIES]
    digest = hashlib.sha256(repr([parts, versions]).encode())
    for path in [*_package_files(), *tools]:
        digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def _package_files() -> list[Path]:
    files = [path for path in sorted(PACKAGE.rglob("[!.]*")) if path.is_file()]
    return [path for path in files if DRAWS_NOTHING.isdisjoint(path.relative_to(PACKAGE).parts)]

"""The feedback that goes back to the platform, in a zip."""

import io
import zipfile
from pathlib import Path

from nbformat import v4

from . import files, platforms, reports
from .results import Result
from .sources import Homework


def write_zips(output: Path, results: list[Result], homework: Homework) -> list[str]:
    """Pack the final feedback under the names by which each platform finds its students."""
    remarks = []
    for platform in ("Canvas", "Moodle"):
        path = output / "upload" / f"feedback-{platform.lower()}.zip"
        theirs = [each for each in results if each.student.platform == platform]
        final = [each for each in theirs if each.file and each.status == "complete"]
        if not final:
            path.unlink(missing_ok=True)
            continue
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            for result in final:
                assert result.file
                if platform == "Canvas":
                    archive.writestr(_canvas_name(result.file.label), _notebook(result, homework))
                else:
                    name = files.safe(result.student.name).replace("_", " ")
                    name += f"_{result.student.id}_assignsubmission_file_feedback.html"
                    archive.write(output / "feedback" / f"{result.stem}.html", name)
        files.write(path, packed.getvalue())
        remarks.append(f"Feedback to upload, for {len(final)} of {len(theirs)}: {path}")
    return remarks


def _canvas_name(label: str) -> str:
    """Return the name that Canvas gave, even if that was a zip that has since been unpacked."""
    return next(part for part in label.split("/") if platforms.origin(part, []).platform)


def _notebook(result: Result, homework: Homework) -> str:
    """Canvas hands feedback back under the student's own file name, so it must be a notebook."""
    parts = [f"# Feedback on {homework.name}", "".join(reports.points(result, homework))]
    if result.comment:
        parts += ["## Your instructor's comment", result.comment]
    return v4.writes(v4.new_notebook(cells=[v4.new_markdown_cell("\n\n".join(parts))]))

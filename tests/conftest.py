import os

import pytest
from filelock import FileLock

pytest.register_assert_rewrite("tests.helpers")


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The course's site, with few frames. The first worker that needs it builds it for all."""
    from tools.site.build import ROOT, build  # the quick run never imports this

    folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        folder = folder.parent  # which holds the folders of this run's workers
    with FileLock(folder / "site.lock"), pytest.MonkeyPatch.context() as patch:
        patch.setenv("BSMTEACH_REPOSITORY", "")
        patch.setenv("BSMTEACH_SITE", "")
        if not (folder / "site").exists():
            status = build(ROOT, folder / "site", few=True)
            assert status == 0, "Sphinx's warnings are in the captured stderr."
    return folder / "site"

"""Sphinx's settings. build.py prepares the files that they apply to."""

from importlib.metadata import version as installed_version
from typing import Any

from tools.site.downloads import repository

REPOSITORY = repository()  # with it, every notebook gets a Binder button

project = "bsmteach"
release = installed_version(project)
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
]
extensions += ["tools.site.pages", "tools.site.live"]

nb_execution_mode = "off"
nb_merge_streams = True
nb_render_markdown_format = "myst"
myst_enable_extensions = ["amsmath", "attrs_block", "dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
mathjax_path = "mathjax/es5/tex-chtml-full.js"
# Without this, a mistyped command is only coloured red, which no test would notice.
mathjax3_config = {"tex": {"packages": {"[-]": ["noundefined", "noerrors"]}}}

default_role = "code"
autodoc_default_options = {"members": True, "show-inheritance": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
napoleon_use_ivar = True  # or a tuple's fields, listed under "Attributes", are described twice

html_theme = "sphinx_book_theme"
html_static_path = ["static"]
html_css_files = ["course.css", "lab.css", "exercise.css", "front.css"]
html_js_files = [(f"{name}.js", {"defer": "defer"}) for name in ("lab", "arithmetic", "exercise")]
html_show_copyright = False
html_theme_options: dict[str, Any] = {
    "back_to_top_button": False,  # on a phone it covers a lab
    "footer_content_items": [],
    "navbar_persistent": [],  # the side bar already has a search field
    "use_fullscreen_button": False,
    "search_bar_text": "Search the course",
}
if REPOSITORY:
    html_theme_options |= {
        "repository_url": REPOSITORY,
        "repository_branch": "HEAD",
        "use_repository_button": True,
        "launch_buttons": {
            "binderhub_url": "https://mybinder.org",
            "notebook_interface": "jupyterlab",
        },
    }

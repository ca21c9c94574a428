"""The decks are a second Sphinx build. Its folder must be `slides`, in the built site."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

project = "Autonomous Mobility"
extensions = ["myst_parser", "sphinx_revealjs", "teaching.slides.directives"]
myst_enable_extensions = ["colon_fence", "dollarmath"]
myst_all_links_external = True  # they lead to the built book
html_copy_source = False

SITE = "../../_static"  # the book's own files, seen from the decks' _static
mathjax_path = f"{SITE}/mathjax/tex-chtml.js"
mathjax3_config = {"chtml": {"matchFontHeight": False}}  # a hidden slide cannot be measured

revealjs_html_theme = "revealjs-simple"
revealjs_style_theme = "white"  # most of the others load fonts from the network
revealjs_static_path = ["static"]
revealjs_css_files = ["deck.css"]
revealjs_script_files = [f"{SITE}/sliders.js", "deck.js"]
revealjs_script_plugins = [{"name": "RevealNotes", "src": "revealjs/plugin/notes/notes.js"}]
revealjs_script_conf = """{
    width: 1280, height: 720, margin: 0, maxScale: 4, center: false, display: "flex",
    transition: "none", navigationMode: "linear", controls: false, hash: true,
    slideNumber: "c/t", scrollActivationWidth: null, pdfSeparateFragments: false,
}"""

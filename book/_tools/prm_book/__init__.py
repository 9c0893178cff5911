"""The book's Sphinx extension: static explorers, links that JupyterLab can follow, and the PDF."""

import os
from typing import Any, ClassVar

from docutils import nodes
from docutils.parsers.rst import directives
from jupyter_client.manager import KernelManager
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinx.util.typing import OptionSpec

from prm_book import cells, docstrings, printing, publishing, punctuation, reference, term_index


def register_anchors(app: Sphinx, doctree: nodes.document) -> None:
    """Let ``[text](page.ipynb#label)`` reach any label, where MyST alone knows only headings."""
    slugs = app.env.metadata[app.env.docname].setdefault("myst_slugs", {})
    for node in doctree.findall(nodes.Element):
        for anchor in node["ids"]:
            slugs.setdefault(anchor, (node.line, anchor, anchor))


def adopt_nodes(app: Sphinx, doctree: nodes.document) -> None:
    """Detach ``eval-rst`` nodes from their scratch document, or each page pickles the book."""
    for node in doctree.findall(include_self=False):
        node.document = doctree


class Proof(SphinxDirective):
    """A proof with a title bar, which sphinx-proof's lacks and folding needs."""

    has_content = True
    optional_arguments = 1
    final_argument_whitespace = True
    option_spec: ClassVar[OptionSpec] = {"class": directives.class_option}

    def run(self) -> list[nodes.Node]:
        title, _ = self.parse_inline("".join(["Proof", *(f" ({a})" for a in self.arguments)]))
        node = nodes.admonition(classes=["prm-proof", *self.options.get("class", [])])
        node += nodes.title("", "", *title)
        self.state.nested_parse(self.content, self.content_offset, node)
        return [node]


def drop_thebe(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    """Remove the scripts of a feature that is off, which throw an error on every page."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename} {script.attributes.get('body', '')}".lower()
    ]


def prepare_kernels() -> None:
    """Set what the kernels started by this process inherit."""
    os.environ["PRM_EXPLORERS"] = "static"
    # Notebooks run side by side, and their arrays are too small for threads to help.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    KernelManager.transport_encryption.default_value = "auto"  # or each kernel prints a warning


def setup(app: Sphinx) -> dict[str, Any]:
    prepare_kernels()
    app.add_directive_to_domain("prf", "proof", Proof, override=True)
    app.setup_extension("sphinx.ext.autodoc")
    app.add_autodocumenter(docstrings.Property, override=True)
    app.add_post_transform(cells.FoldVerdicts)
    app.add_post_transform(cells.NameFoldedSolutions)
    app.add_post_transform(punctuation.KeepStopsWithMaths)
    app.add_post_transform(printing.CaptionFigures)
    app.add_post_transform(printing.DropPlottingCode)
    app.add_post_transform(printing.LabelExercises)
    app.add_post_transform(printing.NamePages)
    app.add_post_transform(printing.NumberLikeTheSite)
    app.add_post_transform(printing.WrapLongTables)
    app.add_post_transform(term_index.WriteIndex)
    app.connect("config-inited", printing.add_code_font)
    app.connect("config-inited", publishing.switch_on_buttons)
    app.connect("builder-inited", cells.wrap_long_lines)
    app.connect("builder-inited", reference.write_module_pages)
    app.connect("source-read", reference.write_index)
    app.connect("doctree-resolved", reference.forward_anchors)
    app.connect("autodoc-process-docstring", docstrings.keep_summary_whole, priority=100)
    app.connect("autodoc-process-signature", docstrings.shorten_array_types, priority=900)
    app.connect("doctree-read", register_anchors)
    app.connect("doctree-read", term_index.note_links)
    app.connect("env-updated", term_index.always_rewrite)
    app.connect("doctree-read", adopt_nodes, priority=900)
    app.connect("missing-reference", docstrings.resolve_name, priority=900)
    app.connect("html-page-context", drop_thebe, priority=900)
    app.connect("build-finished", publishing.address_downloads)
    return {"parallel_read_safe": True, "parallel_write_safe": True}

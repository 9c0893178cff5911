"""What the PDF needs that the website does not."""

from pathlib import Path
from typing import Any

import matplotlib
from docutils import nodes
from sphinx.addnodes import start_of_file
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx_exercise.nodes import exercise_enumerable_node

_SHORT_TABLE_ROWS = 30  # Sphinx lets a table with more rows span pages


class CaptionFigures(SphinxPostTransform):
    """Set the output of ``show`` and ``explore`` as a still with its caption, kept together."""

    default_priority = 3  # before MyST-NB keeps one format of each output
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for bundle in list(self.document.findall(nodes.container)):
            if bundle.get("nb_element") != "mime_bundle":
                continue
            parts = {part["mime_type"]: part.children for part in bundle.children}
            if "image/png" in parts and "text/markdown" in parts:
                bundle.replace_self(
                    [
                        _latex(r"\begin{prmfigure}"),
                        *parts["image/png"],
                        _latex(r"\prmcaption "),
                        *parts["text/markdown"],
                        _latex(r"\end{prmfigure}"),
                    ]
                )


class DropPlottingCode(SphinxPostTransform):
    """Leave out the code that the website folds above a figure. Solutions stay."""

    default_priority = 3
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for node in list(self.document.findall(nodes.container)):
            if "cell_input" in node["classes"] and node.parent.get("hide_mode") == "input":
                node.parent.remove(node)


class NumberLikeTheSite(SphinxPostTransform):
    """Make the landing page a preface, and the site's unnumbered pages lettered appendices.

    Left alone, each heading of the landing page would become a chapter ahead of Chapter 1.
    """

    default_priority = 3
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        # A page with pages under it has a wrapper too, but only the landing page's are parts.
        pages = self.document.findall(start_of_file)
        nested = {node for page in pages for node in page.findall(nodes.compound)}
        wrappers = [
            node
            for node in self.document.findall(nodes.compound)
            if "toctree-wrapper" in node["classes"] and node not in nested
        ]
        if not wrappers:
            return
        landing = self.document.next_node(nodes.section)
        for section in [node for node in landing.children if isinstance(node, nodes.section)]:
            title, *body = section.children
            section.replace_self([nodes.rubric("", "", *title.children), *body])
        landing.insert(1, _latex(r"\prmpreface "))
        parts = self.config.external_site_map.root.subtrees
        appendices = next((part for part in parts if not part.numbered), None)
        for wrapper, part in zip(wrappers, parts, strict=True):
            start = r"\appendix" if part is appendices else ""
            wrapper.insert(0, _latex(rf"{start}\prmpart{{{part.caption}}}"))


class LabelExercises(SphinxPostTransform):
    """Give each exercise the TeX label that a link from another page looks for."""

    default_priority = 3
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for node in list(self.document.findall(exercise_enumerable_node)):
            label = rf"\phantomsection\label{{\detokenize{{{node['docname']}:{node['label']}}}}}"
            node.parent.insert(node.parent.index(node), _latex(label))


class NamePages(SphinxPostTransform):
    """Let sphinx-proof find a theorem's page by its title, even if that has a curly apostrophe."""

    default_priority = 3
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for section in self.document.findall(nodes.section):
            if "docname" in section:
                section["names"].append(self.env.titles[section["docname"]].astext().lower())


class WrapLongTables(SphinxPostTransform):
    """Give column widths to a table that may span pages. Without them, TeX wraps no cell of it."""

    default_priority = 400
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for table in self.document.findall(nodes.table):
            rows = list(table.findall(nodes.row))
            if len(rows) <= _SHORT_TABLE_ROWS or "colwidths-given" in table["classes"]:
                continue
            table["classes"] = ["colwidths-given"]
            columns = zip(*(row.children for row in rows), strict=False)
            for spec, cells in zip(table.findall(nodes.colspec), columns, strict=False):
                # In characters. The padding keeps a narrow column from being squeezed.
                spec["colwidth"] = min(max(len(cell.astext()) for cell in cells), 45) + 5


def add_code_font(app: Sphinx, config: Config) -> None:
    """Hand TeX the monospaced font that comes with Matplotlib, which is easier to read."""
    fonts = Path(matplotlib.get_data_path(), "fonts", "ttf").glob("DejaVuSansMono*.ttf")
    config.latex_additional_files = [*config.latex_additional_files, *map(str, fonts)]


def _latex(text: str) -> nodes.raw:
    return nodes.raw("", text, format="latex")

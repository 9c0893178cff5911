"""One setting turns on the launch buttons; the PDF has the stills, proofs and solutions."""

import io
import re
import shutil
import subprocess
import sys

import build_book
import nbformat
import numpy as np
import pytest
import readme_picture
import tidy
import yaml
from contents import PAGES, ROOT
from matplotlib.ft2font import FT2Font
from PIL import Image
from prm_book import reference
from prm_book.publishing import checked_url
from sphinx.errors import ConfigError

import prm_lib as prm

URL = "https://git.example/owner/name"


def small_book(folder, url, text="# A page", code="1 + 1"):
    """Build one notebook with the book's own configuration and tools, and Run turned off."""
    for name in ("_browser", "_course", "_static", "_tools"):
        shutil.copytree(ROOT / "book" / name, folder / "book" / name)
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["repository"]["url"] = url
    config["sphinx"]["config"]["prm_runtime"] = ""
    (folder / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    (folder / "_toc.yml").write_text("root: book/page\n")
    cells = [nbformat.v4.new_markdown_cell(text), nbformat.v4.new_code_cell(code)]
    notebook = tidy.tidy(nbformat.v4.new_notebook(cells=cells), "")
    nbformat.write(notebook, folder / "book" / "page.ipynb")
    command = [sys.executable, folder / "book" / "_tools" / "build_book.py", "html"]
    return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")


def test_the_url_turns_on_binder_colab_and_the_install_command(tmp_path):
    run = small_book(tmp_path, URL + ".git")
    assert run.returncode == 0, run.stderr
    site = tmp_path / "_build" / "html"
    links = re.findall(r'href="([^"]+)"', (site / "book" / "page.html").read_text(encoding="utf-8"))
    assert URL in links
    assert "https://colab.research.google.com/github/owner/name/blob/main/book/page.ipynb" in links
    (binder,) = (link for link in links if link.startswith("https://mybinder.org/"))
    assert binder.endswith("/owner/name/main?urlpath=lab/tree/book/page.ipynb")
    download = (site / "_sources" / "book" / "page.ipynb").read_text(encoding="utf-8")
    assert f"%pip install git+{URL}" in download
    assert not any("_static/run/" in link for link in links)


def test_the_buttons_are_there_only_with_a_url(site):
    html = (site / "book" / "01-formulation.html").read_text(encoding="utf-8")
    for host in ("mybinder.org", "colab.research.google.com"):
        assert (host in html) == bool(tidy.configured_url())


@pytest.mark.parametrize("url", ["owner/name", "git@git.example:owner/name", URL + "/tree/main"])
def test_a_url_of_another_form_is_refused(url):
    with pytest.raises(ConfigError, match=r"repository\.url"):
        checked_url(url)


def test_a_broken_link_or_a_warning_fails_the_build(tmp_path):
    text = "# A page\n\n[a link](page.ipynb#nowhere)"
    run = small_book(tmp_path, "", text, "import warnings\nwarnings.warn('careful')")
    assert run.returncode != 0
    assert "nowhere" in run.stderr and "stderr was found" in run.stderr


def test_a_notebook_runs_again_only_when_its_inputs_change(tmp_path):
    cell = nbformat.v4.new_code_cell("with open('runs', 'a') as file: file.write('x')")
    notebook, path = nbformat.v4.new_notebook(cells=[cell]), tmp_path / "page.ipynb"

    def runs(package):
        nbformat.write(notebook, path)
        build_book.execute_notebooks([path], tmp_path / "cache", package)
        return len((tmp_path / "runs").read_text())

    assert runs("one package") == 1
    assert runs("one package") == 1
    assert runs("another package") == 2
    notebook.cells[0].metadata["tags"] = ["hide-input"]
    assert runs("another package") == 3
    notebook.cells[0].source = "1 / 0"
    with pytest.raises(SystemExit, match=r"(?s)page\.ipynb failed.*ZeroDivisionError"):
        runs("another package")


def test_missing_tex_is_named_with_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SystemExit, match=r"(?s)latexmk, xelatex.*apt-get install"):
        build_book.require_tex()


def test_print_edition_has_every_still_proof_and_solution(built, site):
    tex = (built("latex") / "book.tex").read_text(encoding="utf-8")
    html = "".join((site / f"{name}.html").read_text(encoding="utf-8") for name in PAGES)
    assert re.findall(r".*at 0x[0-9a-f]{6}.*|.*IPython\.core\.display.*", tex) == []
    assert not re.search(r"prm-ask|Hint \d", tex), "answer boxes and hints are for the website"
    assert not re.search(r"\\begin\{longtable\}\{[lrc|]+\}", tex), "such columns never wrap"
    assert tex.count(r"\chapter{") == len(PAGES) - 1, "the landing page is not a chapter"
    for on_the_site, in_print in [
        ('<figure class="prm-figure', r"\begin{prmfigure}"),
        ('<figure class="prm-figure prm-explorer', "A still of the explorer."),
        ('<figure class="prm-figure prm-diagram', "A still of the diagram."),
        ('class="prm-proof ', r"\begin{sphinxadmonition}{note}{Proof"),
        ('class="solution ', "Solution to"),
    ]:
        assert tex.count(in_print) == html.count(on_the_site) > 0, in_print


def test_every_link_in_the_print_edition_has_a_target(built):
    """Typesetting finds these too, but this needs no TeX."""
    tex = (built("latex") / "book.tex").read_text(encoding="utf-8")
    links = set(re.findall(r"\\hyperref\[\\detokenize\{(.+?)\}\]", tex))
    assert links
    assert links - set(re.findall(r"\\label\{(?:\\detokenize\{)?(.+?)\}", tex)) == set()


def test_print_edition_keeps_to_the_characters_of_its_code_font(built):
    """Typesetting finds every missing character, but this needs no TeX."""
    folder = built("latex")
    font = FT2Font(str(folder / "DejaVuSansMono.ttf"))
    text = set((folder / "book.tex").read_text(encoding="utf-8"))
    assert {c for c in text if not c.isspace() and not font.get_char_index(ord(c))} == set()


def test_print_edition_typesets(built):
    try:
        build_book.require_tex()
    except SystemExit as missing:
        pytest.skip(str(missing).splitlines()[0])
    assert (built("pdf").parent / "book.pdf").read_bytes().startswith(b"%PDF")


def test_the_readmes_picture_is_what_its_script_draws():
    drawn, kept = (
        np.asarray(Image.open(file).convert("L").reduce(16), dtype=float)
        for file in (io.BytesIO(readme_picture.render()), readme_picture.PICTURE)
    )
    assert np.abs(drawn - kept).mean() < 2, "run book/_tools/readme_picture.py"


@pytest.mark.parametrize("tags", [["solution", "hide-cell"], ["remove-cell"]])
def test_a_folded_answer_shows_only_a_cover_in_jupyterlab(tags):
    cell = nbformat.v4.new_code_cell("answer = 42", metadata={"tags": tags})
    draft = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("# Title"), cell])
    once = tidy.tidy(draft, "")
    cover, code = once.cells[-1].source.splitlines()
    assert cover in tidy.COVERS.values() and code == "answer = 42"
    assert tidy.tidy(once, "") == once


def test_a_new_public_module_reaches_the_index_of_the_reference(monkeypatch):
    entry = reference.Entry("tidy", "prm_lib.new", tidy.tidy)
    monkeypatch.setattr(reference, "entries", lambda: {"prm_lib.new": [entry]})
    source = ["% Any other module is listed here."]
    reference.write_index(None, reference.MODULE_PAGES, source)
    assert "<prm_lib.new.tidy>" in source[0] and "Return a copy with no outputs" in source[0]


def test_the_guides_policy_is_made_optimal_by_the_guard():
    guide = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    example = re.search(r"^```python\n(.*?)^```", guide, re.DOTALL | re.MULTILINE)[1]
    ratios = []
    exec(example, names := {"print": ratios.append})
    assert ratios[0] > ratios[1] == pytest.approx(prm.optimal_ratio(names["problem"]), rel=1e-5)

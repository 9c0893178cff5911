"""How long each live explorer takes to redraw: python tasks.py bench explorers [NOTEBOOK ...]

Each notebook runs to its end. Then every slider moves one stop, to a value not drawn before.
The table gives an explorer's slowest move in CPU seconds, and as a multiple of drawing one plain
bar chart in the same kernel. The aim is about half a second.
"""

import json
import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parents[1]
PROBE = f"""
import json, sys, time, timeit
sys.path.append({str(ROOT / "book" / "_tools")!r})
import live_explorers
from prm_lib import plots

chart = lambda: plots.to_png(lambda figure: plots.plot_demand(figure.subplots(), range(20)))
plain = min(timeit.repeat(chart, timer=time.process_time, number=1, repeat=3))
print(json.dumps([
    [explorer.children[0].description, max(live_explorers.nudge(explorer)), plain]
    for explorer in live_explorers.find()
]))
"""


def main() -> None:
    os.environ.update(PRM_EXPLORERS="live", OPENBLAS_NUM_THREADS="1")
    print(f"{'Notebook':<24}{'First slider':<42}{'Seconds':>8}{'Charts':>8}")
    for path in map(Path, sys.argv[1:] or sorted(ROOT.glob("book/*.ipynb"))):
        notebook = nbformat.read(path, as_version=4)
        notebook.cells.append(nbformat.v4.new_code_cell(PROBE))
        NotebookClient(notebook, timeout=300).execute(transport_encryption="auto")
        printed = "".join(output.get("text", "") for output in notebook.cells[-1].outputs)
        for label, seconds, plain in json.loads(printed):
            print(f"{path.stem:<24}{label[:40]:<42}{seconds:>8.2f}{seconds / plain:>8.1f}")


if __name__ == "__main__":
    main()

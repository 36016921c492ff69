"""Redraws the manual's figures: ``python -m tests.figures [PAGE ...]``, as in ``tour plots``."""

import contextlib
import shutil
import sys
import tempfile
from pathlib import Path

from tests.test_docs import PAGES, ROOT, run_as_printed

if __name__ == "__main__":
    for page in PAGES:
        if page.stem in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                run_as_printed(page)
                for figure in Path(folder).glob("*.png"):
                    print(shutil.copy(figure, ROOT / "docs"))

"""Make a book's notebooks read well in JupyterLab, which knows nothing of Jupyter Book.

A cell that the book folds is marked to open folded. A citation such as {cite:t}`lafeta2024`
becomes a link that names the authors, and the build turns that link back into a citation.
"""

import argparse
import json
from pathlib import Path

from dmeands.book.layout import files_under
from dmeands.book.references import citations_as_links

_FOLDING_TAGS = {"hide-input", "hide-cell", "remove-input", "solution"}


def tidied(notebook: Path, folder: Path) -> str:
    """The text of a notebook of the book in `folder`, as it should be stored."""
    bibliography = folder / "book" / "references.bib"
    address = "../" * len(notebook.parent.relative_to(folder).parts) + "book/references.bib"

    content = json.loads(notebook.read_bytes())
    for cell in content["cells"]:
        metadata = cell["metadata"]
        if cell["cell_type"] == "markdown":
            text = citations_as_links("".join(cell["source"]), bibliography, address)
            cell["source"] = text.splitlines(keepends=True)
        elif _FOLDING_TAGS & set(metadata.get("tags", ())):
            metadata.setdefault("jupyter", {})["source_hidden"] = True
        elif metadata.get("jupyter", {}).pop("source_hidden", False) and not metadata["jupyter"]:
            del metadata["jupyter"]
    return json.dumps(content, indent=1, sort_keys=True, ensure_ascii=False) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m dmeands.book.tidy", description=__doc__)
    parser.add_argument("folder", nargs="?", default=".", type=Path, help="the book's folder")
    folder = parser.parse_args().folder
    notebooks = [file for file in files_under(folder / "notebooks") if file.suffix == ".ipynb"]
    if not notebooks:
        parser.error(f"there are no notebooks in {folder / 'notebooks'}")
    for notebook in notebooks:
        try:
            text = tidied(notebook, folder)
        except (ValueError, OSError) as error:
            parser.exit(2, f"{notebook}: {error}\n")
        if text != notebook.read_text(encoding="utf-8"):
            notebook.write_text(text, encoding="utf-8", newline="\n")
            print(f"Tidied {notebook}")


if __name__ == "__main__":
    main()

import json
import os
import pkgutil
import re
import shlex
from pathlib import Path

import pytest

import qcs_core
from workers.settings import Settings

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FOLDERS = (
    ".ci",
    "benchmarks",
    "docs",
    "examples",
    "firmware",
    "openapi",
    "qcs_core",
    "service",
    "tests",
    "training",
    "workers",
)


def test_the_readmes_request_gives_the_answer_that_it_shows(http):
    readme = (ROOT / "README.md").read_text()
    words = shlex.split(re.search(r"^curl .*?}'$", readme, re.M | re.S)[0])
    headers = dict(words[at + 1].split(": ") for at, word in enumerate(words) if word == "-H")
    job = http.post(words[1].removeprefix("localhost:8000"), headers=headers, content=words[-1])
    [frame] = job.json()["result"]["frames"]
    shown = {
        name: json.loads(text) for name, text in re.findall(r'"(\w+)": (\[[-\d., ]+\d])', readme)
    }
    assert frame["support"] == shown["support"]
    assert (
        max(abs(a - b) for a, b in zip(frame["coefficients"], shown["coefficients"], strict=True))
        < 0.02
    )


def test_the_librarys_examples_run_and_it_lists_every_public_name():
    page = (ROOT / "docs" / "library.md").read_text()
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.S)), {})
    assert [name for name in qcs_core.__all__ if not re.search(rf"`{name}[`(]", page)] == []


@pytest.mark.parametrize("name", ["complex.md", "dictionaries.md", "images.md", "tones.md"])
def test_the_examples_of_a_page_hold_what_they_assert(name):
    code = "".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs" / name).read_text(), re.S))
    assert "assert " in code
    exec(code, {})


def test_every_setting_is_documented():
    text = "".join(page.read_text() for page in PAGES)
    assert [name for name in Settings.model_fields if f"| `{name}` |" not in text] == []


def test_the_readme_lists_every_page_and_concepts_first():
    listed = re.findall(r"^\| \[.*?]\(docs/(\w+\.md)\)", PAGES[0].read_text(), re.M)
    assert listed[0] == "concepts.md"
    assert sorted(listed) == [page.name for page in PAGES[1:]]


def test_every_link_between_pages_leads_somewhere():
    broken = []
    for page in [*PAGES, *(ROOT / "benchmarks").rglob("*.md")]:
        text = re.sub(r"`[^`\n]*`", "", prose(page))
        for path, anchor in re.findall(r"]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
            if not leads_somewhere(page.parent / path if path else page, anchor):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def test_every_picture_is_shown_on_a_page():
    text = "".join(page.read_text() for page in PAGES)
    pictures = [picture.name for picture in (ROOT / "docs" / "images").iterdir()]
    assert [name for name in pictures if f"images/{name})" not in text] == []


def test_every_path_that_a_page_names_exists():
    """A path that starts with one of our folders must be whole, from the repository's root."""
    folders = {part for file in source_files() for part in file.relative_to(ROOT).parent.parts}
    missing = []
    for page in PAGES:
        code = " ".join(re.findall(r"```.*?```|`[^`\n]*`", page.read_text(), re.S))
        for path, first in re.findall(r"(?<![\w/.])(?:\.\./)?(([\w.]+)/[\w<>*./-]*)", code):
            if first in folders and not any(ROOT.glob(re.sub(r"<\w+>", "*", path))):
                missing.append(f"{page.name}: {path}")
    assert missing == []


def test_every_module_and_name_that_a_page_names_exists():
    missing = []
    for page in PAGES:
        for name in re.findall(r"\b(?:qcs_core|qcs_client|benchmarks)(?:\.\w+)+", page.read_text()):
            try:
                pkgutil.resolve_name(name)
            except (ImportError, AttributeError):
                missing.append(f"{page.name}: {name}")
    assert missing == []


def test_every_page_that_the_code_names_exists():
    """In comments, help texts and error messages alike."""
    broken = []
    for file in source_files():
        for path, anchor in re.findall(r"\b(docs/\w+\.md)#?([\w-]*)", file.read_text("latin-1")):
            if not leads_somewhere(ROOT / path, anchor):
                broken.append(f"{file.relative_to(ROOT)}: {path}#{anchor}")
    assert broken == []


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.S)


def leads_somewhere(target, anchor):
    return target.exists() and (not anchor or anchor in anchors(target))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def source_files():
    """All but the release's own files in tests/promises, which never change."""
    yield from (file for file in ROOT.iterdir() if file.is_file())
    for top in FOLDERS:
        for folder, children, names in os.walk(ROOT / top):
            children[:] = set(children) - {"__pycache__", "node_modules", "promises"}
            yield from (Path(folder, name) for name in names)

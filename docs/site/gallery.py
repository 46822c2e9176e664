"""Run each file of examples/, and show its code with what it prints and draws."""

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path


def examples(root: Path) -> list[Path]:
    """The scripts and the configs."""
    return sorted([*root.glob("examples/*.py"), *root.glob("examples/*.yaml")])


def run(example: Path, folder: Path) -> str:
    """Run an example in an empty folder that has a copy of the examples' files, and return what it printed."""
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(example.parent, folder / "examples", ignore=shutil.ignore_patterns("results", "figures"))
    path = f"examples/{example.name}"
    arguments = [path] if example.suffix == ".py" else ["-c", f"import swamp; swamp.run({path!r})"]
    settings = os.environ | {"PYTHONUTF8": "1"}
    return subprocess.check_output([sys.executable, *arguments], cwd=folder, env=settings, encoding="utf-8")


def gallery(root: Path, page: Path, work: Path) -> None:
    """Write the page. An example runs again only if it or the library is newer than its last output."""
    sections = ["# Gallery\n\nThese files are in the repository's `examples/` folder. Each was run for this page."]
    library = max(path.stat().st_mtime for path in root.glob("src/swamp/**/*.py"))
    for example in examples(root):
        folder, code = work / example.stem, example.read_text(encoding="utf-8")
        printed = folder / "printed.txt"
        if not printed.exists() or printed.stat().st_mtime < max(library, example.stat().st_mtime):
            printed.write_text(run(example, folder), encoding="utf-8")
        if example.suffix == ".py":
            about = (ast.get_docstring(ast.parse(code)) or "").partition("\n\n")[0]
        else:
            about = " ".join(re.findall(r"^# (?!yaml-language-server)(.*)", code, re.MULTILINE))
        sections += [f"## {example.name}", about]
        for picture in sorted(folder.rglob("*.png")):
            name = f"{example.stem}-{picture.name}"
            shutil.copy(picture, page.with_name(name))
            sections.append(f"![What {example.name} draws]({name})")
        sections.append(f"```{'python' if example.suffix == '.py' else 'yaml'}\n{code}```")
        if text := printed.read_text(encoding="utf-8").strip():
            sections.append(f"It prints:\n\n```text\n{text}\n```")
    page.write_text("\n\n".join(sections) + "\n", encoding="utf-8")

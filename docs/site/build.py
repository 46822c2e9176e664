"""Build the site in build/site/: the manual, a reference from the docstrings, and a gallery of the examples.

The pages are copied with the files that they link to, so that one link works both there and in the repository.
"""

import importlib
import inspect
import re
import shutil
import sys
from pathlib import Path

from gallery import gallery
from sphinx.cmd.build import main as sphinx

import swamp
from swamp.cli.main import main as command
from swamp.registry import BUILT_IN, load

ROOT = Path(__file__).parents[2]
SOURCE, SITE = ROOT / "build/pages", ROOT / "build/site"
LINK = re.compile(r"""(?:\]\(|src=")(?!\w+:)([^)"#]+)""")
MODULES = ["priors", "channels", "estimators", "operators", "theory"]


def copy_linked(page: Path) -> None:
    """Copy a file, and all that it leads to."""
    copy = SOURCE / page.relative_to(ROOT)
    if copy.exists():
        return
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(page, copy)
    if page.suffix == ".md":
        text = page.read_text(encoding="utf-8")
        for target in LINK.findall(text):
            path = (page.parent / target).resolve()
            if path.is_dir():  # a site has no page for a folder
                text = re.sub(rf"\[([^]]*)\]\({re.escape(target)}\)", r"\1", text)
            else:
                copy_linked(path)
        # What a run wrote is reached from the page that explains it, and not from the sidebar.
        unlisted = "---\norphan: true\n---\n" if page.is_relative_to(ROOT / "figures") else ""
        copy.write_text(unlisted + text, encoding="utf-8")


def described(name: str, piece: object, members: bool = True) -> str:
    """The directive that documents a function or a class."""
    if not inspect.isclass(piece):
        return f".. autofunction:: {name}\n"
    return f".. autoclass:: {name}\n" + "   :members:\n" * members


def reference() -> dict[str, list[str]]:
    """The directives of each page of the reference, by its title."""
    public = {name: getattr(swamp, name) for name in swamp.__all__}
    pages = {"swamp": [described(f"swamp.{name}", piece) for name, piece in public.items() if callable(piece)]}
    for title in (f"swamp.{name}" for name in MODULES):
        module = importlib.import_module(title)
        # A built-in model's methods are those of its base class, which describes them.
        pages[title] = [
            described(f"{title}.{name}", getattr(module, name), name in ("Prior", "Channel") or "estim" in title)
            for name in sorted(module.__all__, key=lambda name: name not in ("Prior", "Channel"))
        ]
    for kind, title in (("method", "Methods and their options"), ("ensemble", "Ensembles")):
        pages[title] = [
            f".. rubric:: {name}\n\n" + described(target.replace(":", "."), load(kind, name))
            for name, target in BUILT_IN[kind].items()
        ]
    pages["The command's options"] = [usage(name) for name in command.list_commands(None)]
    return pages


def usage(name: str) -> str:
    """A subcommand's help."""
    subcommand = command.get_command(None, name)
    text = subcommand.get_help(subcommand.make_context(f"swamp {name}", [], resilient_parsing=True, terminal_width=88))
    return f".. rubric:: swamp {name}\n\n.. code-block:: text\n\n" + re.sub("(?m)^", "   ", text) + "\n"


def contents(caption: str, pages: list[str]) -> str:
    """One group of the site's sidebar."""
    return "\n".join(["\n```{toctree}", f":caption: {caption}", ":hidden:", *pages, "```\n"])


def main() -> int:
    shutil.rmtree(SOURCE, ignore_errors=True)
    copy_linked(ROOT / "README.md")
    shutil.copy(Path(__file__).with_name("conf.py"), SOURCE)
    (SOURCE / "reference").mkdir()
    generated = []
    for title, directives in reference().items():
        generated.append("reference/" + re.sub(r"\W+", "_", title.lower()))
        text = "\n".join([title, "=" * len(title), "", *directives])
        (SOURCE / f"{generated[-1]}.rst").write_text(text, encoding="utf-8")
    gallery(ROOT, SOURCE / "gallery.md", ROOT / "build/examples")

    # The README's table of the manual gives the sidebar its groups, and its order.
    readme = (SOURCE / "README.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (.+?) \| (.*\]\(.*) \|$", readme.partition("## Manual")[2], re.MULTILINE)
    groups = [contents(caption, list(dict.fromkeys(LINK.findall(links)))) for caption, links in rows]
    groups += [contents("Examples", ["gallery"]), contents("Reference", generated)]
    (SOURCE / "README.md").unlink()
    (SOURCE / "index.md").write_text(readme + "".join(groups), encoding="utf-8")
    for page in SOURCE.rglob("*.md"):
        text = page.read_text(encoding="utf-8")
        home = "../" * (len(page.relative_to(SOURCE).parts) - 1)
        page.write_text(text.replace(f"]({home}README.md", f"]({home}index.md"), encoding="utf-8")
    return sphinx(["--quiet", "--fail-on-warning", "--fresh-env", str(SOURCE), str(SITE)])


if __name__ == "__main__":
    sys.exit(main())

"""Print pip constraints that hold each requirement of pyproject.toml to its oldest allowed version."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for group in (project["dependencies"], *project["optional-dependencies"].values()):
    floors = (requirement.partition(",")[0] for requirement in group if ">=" in requirement)
    print(*(floor.replace(">=", "==") for floor in floors), sep="\n")

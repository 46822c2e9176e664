# conda env create -f environment.yml && conda activate swamp
# The dependencies are those of pyproject.toml, at the versions of constraints.txt.
name: swamp
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[workflow,cluster,dev]

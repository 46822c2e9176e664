"""Find the `expect` files that lie beside a config, wherever the run starts."""

import os
from pathlib import Path
from typing import Any


def with_files_beside(config: dict[str, Any], folder: Path, first: bool = False) -> dict[str, Any]:
    """The config, whose `expect` files lead into this folder where the working folder lacks them, or if it is `first`.

    What is misshapen is passed on, for the schema to refuse.
    """

    def located(experiment: Any) -> Any:
        match experiment:
            case {"expect": {"file": str(file)}} if os.path.isfile(folder / file) and (
                first or not os.path.exists(file)
            ):
                return experiment | {"expect": experiment["expect"] | {"file": str(folder / file)}}
        return experiment

    if not isinstance(experiments := config.get("experiments"), dict):
        return config
    return config | {"experiments": {name: located(experiment) for name, experiment in experiments.items()}}

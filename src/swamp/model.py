"""What priors and channels share: parameters that may be left to EM."""

import dataclasses
from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

from swamp.checks import unknown

M = TypeVar("M", bound="Model")


@dataclasses.dataclass(frozen=True)
class Model:
    """A prior or a channel: a frozen dataclass whose fields are its parameters."""

    settings: ClassVar[tuple[str, ...]] = ()
    """The fields that describe the set-up, which EM never learns."""

    rests_on: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """For each declaration of what the model is, the methods that it describes.

    A subclass that replaces one of those methods loses the declaration, unless it makes it again.
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name, methods in cls.rests_on.items():
            declarers = [base for base in cls.__mro__ if name in vars(base)]
            if any(getattr(cls, method) is not getattr(declarers[0], method, None) for method in methods):
                setattr(cls, name, vars(declarers[-1])[name])

    @classmethod
    def learned(cls, **given: Any) -> "Learned":
        """This model with the `given` parameters held, and the others learned from the data."""
        names = [field.name for field in dataclasses.fields(cls)]
        for name in given:
            if name not in names:
                raise ValueError(unknown(f"{cls.__name__} parameter", name, names))
        return Learned(cls, given)


@dataclasses.dataclass(frozen=True)
class Learned:
    """A family of priors or channels, and those of its parameters that are known."""

    family: Any
    given: Mapping[str, Any]

    def hold(self, model: M) -> M:
        """`model` with the known parameters put back after an EM step."""
        return dataclasses.replace(model, **self.given) if self.given else model


def family_of(model: Any) -> Any:
    """The class of a model, whether it is given or `Learned`."""
    return model.family if isinstance(model, Learned) else type(model)

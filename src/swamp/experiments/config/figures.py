"""The shape of a config's figures. The docstrings are also the descriptions in config/schema.json and keys.md."""

import os
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from swamp.checks import unknown
from swamp.experiments.config.values import PLAIN, AlsoAs, Choices, Count, Number, Section, Text

MAPS = ("phase", "winner", "wave")
PANELS = ("error", "success", "seconds", "traces", "lines", "scaling", "limit", "collapse", *MAPS)
"""What a panel can show, beside a metric."""


def _colour(given: object) -> str:
    from matplotlib import colors  # only a config that sets a colour or a style waits for Matplotlib

    if given is None:
        raise ValueError('is empty; a colour such as "#0072B2" needs its quotes, since # starts a comment')
    if not isinstance(given, str) or not colors.is_color_like(str(given)) or not colors.to_rgba(str(given))[3]:
        raise ValueError('is no colour; give a name such as crimson or tab:blue, or a code such as "#0072B2"')
    return colors.to_hex(str(given))


def _style(name: str) -> str:
    import matplotlib.style

    if name in (known := ["default", *matplotlib.style.available]):
        return name
    if not os.path.isfile(name):
        raise ValueError(f"{unknown('style', name, known)}; nor is it a file")
    try:
        matplotlib.rc_params_from_file(name, fail_on_error=True, use_default_template=False)
    except (OSError, ValueError, KeyError) as error:
        raise ValueError(f"Matplotlib cannot read this style: {error}") from None
    return name


Colours = dict[Text, Annotated[str, BeforeValidator(_colour)]]
StyleName = Annotated[Text, AfterValidator(_style)]
_Names = Annotated[
    list[Text],
    Field(min_length=1),
    BeforeValidator(lambda given: given if isinstance(given, list) else [given]),
    AlsoAs({"type": ["string", "number"]}),
]


class PanelAxis(Section):
    """How an axis of a panel is drawn."""

    label: Text | None = None
    """Its name, as plain text."""
    limits: list[Number | None] | None = Field(None, min_length=2, max_length=2)
    """Its lower and its upper end. One that is null follows the data."""
    scale: Annotated[Literal["linear", "log"], PLAIN] | None = None
    """`linear` or `log`. By default it is the scale of the grid's axis, or of the quantity."""

    @model_validator(mode="after")
    def _limits_fit(self) -> Self:
        ends = [end for end in self.limits or [] if end is not None]
        if len(ends) == 2 and ends[0] >= ends[1]:
            raise ValueError("limits must be [lower, upper], and differ")
        return self


class Panel(Section):
    """One set of axes."""

    experiment: _Names
    """The experiment to draw, or a list of several to lay over one another."""
    show: Text = "error"
    """What to draw: a metric, or one of the kinds of panel that docs/figures.md lists."""
    by: Text | None = None
    """With `show: winner`, what the winner has least of. It is `seconds` by default, or a metric."""
    solvers: list[Text] | None = Field(None, min_length=1)
    """The labels of the solvers to draw. By default all are drawn."""
    only: dict[str, Choices] = Field(default_factory=dict)
    """The values of some axes to which the panel is limited."""
    published: Annotated[Literal["mean", "low_rank", "pooling", "one_bit"], PLAIN] | None = None
    """The paper's values to draw faintly: `mean`, `low_rank`, `pooling` or `one_bit`."""
    regions: bool = False
    """Shade the impossible, hard and easy regions of `phase` or `lines`. One of its axes must be `alpha` or `m`."""
    bayes_optimal: bool = False
    """Draw the least error of any method on i.i.d. matrices, in a panel of `error`, `error_db`, `mse` or `nmse`."""
    l1_line: bool | None = None
    """Whether to draw ℓ1's threshold. By default it is drawn for an ℓ1 solver, and where AMP's cannot be."""
    title: Text | None = None
    """A line above the panel."""
    x: PanelAxis | None = None
    """The horizontal axis."""
    y: PanelAxis | None = None
    """The vertical axis."""

    @model_validator(mode="after")
    def _keys_fit_the_kind(self) -> Self:
        if self.by and self.show != "winner":
            raise ValueError("`by` needs show: winner")
        if len(set(self.experiment)) < len(self.experiment):
            raise ValueError("it names an experiment twice")
        if len(self.experiment) > 1 and self.show in (*MAPS, "collapse"):
            raise ValueError(f"show: {self.show} has room for one experiment; give each a panel of its own")
        return self


class Figure(Section):
    """Panels in rows of `columns`."""

    panels: list[Panel] = Field(min_length=1)
    """The panels, row by row."""
    columns: Count = 1
    """The number of panels in a row."""
    caption: Text | None = None
    """The start of the caption, which goes on with each panel's settings."""
    colours: Colours = Field(default_factory=dict)
    """Solvers' labels and their colours, such as `{swamp: crimson}`. They override those of the whole run."""
    style: StyleName | None = None
    """A Matplotlib style to use in place of the run's: its name, or a style file in the working folder."""
